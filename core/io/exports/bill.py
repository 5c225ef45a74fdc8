"""All that a plan costs, as one table for the workbook, the GeoPackage and the report."""

import pandas as pd

from core.model.result import Result


def whole_bill(result: Result) -> pd.DataFrame:
    """A row for each model that is bought, then for the sites, the links and any backups, and last the total."""
    cost, costs, bill = result.cost, result.problem.costs, result.bill()
    assert cost is not None and costs is not None
    rows = [("servers", *row) for row in bill[bill["count"] > 0].itertuples(index=False)]
    rows += [
        ("sites", "", result.problem.k, None, cost.sites),
        ("links", "", int((~result.plan.is_host).sum()), None, cost.links),
        *[("backups", "", int((result.plan.backup_of >= 0).sum()), None, cost.backups)] * result.problem.rules.survive,
        ("total", "", None, None, cost.total),
    ]
    frame = pd.DataFrame(rows, columns=["part", *bill.columns]).astype({"count": "Int64", "price": "float64"})
    return frame.assign(currency=costs.currency) if costs.currency else frame


def priced_stations(result: Result) -> pd.DataFrame:
    """`to_frame`, with what a file of that table alone must repeat on each row to carry the costs."""
    frame = result.to_frame()
    if result.cost is None or result.problem.costs is None:
        return frame
    servers = result.servers_frame()[["model", "price", "site_cost"]].iloc[result.plan.territory_of]
    added = {f"server_{name}": column.to_numpy() for name, column in servers.items()}
    added |= {"plan_cost": result.cost.total, "currency": result.problem.costs.currency}
    at = list(frame.columns).index("link_cost") + 1
    return pd.concat([frame.iloc[:, :at], pd.DataFrame(added), frame.iloc[:, at:]], axis=1)
