"""What a plan costs: its parts in one line, and the bill of materials."""

import pandas as pd
import streamlit as st

from dashboard.tables import table
from dashboard.wording import listed, literal
from dashboard.workspace.scenario import Scenario


def draw_parts(scenario: Scenario) -> None:
    result = scenario.result
    if (cost := result.cost) is None or (costs := result.problem.costs) is None:
        return
    parts = {"servers": cost.servers, "sites": cost.sites, "links": cost.links, "backup links": cost.backups}
    text = listed(
        [f"{costs.amount(amount)} for {part}" for part, amount in parts.items() if amount] or ["Nothing has a price"]
    )
    st.caption(":orange-badge[Invented prices] " * scenario.has_invented_prices + literal(f"{text}."))


def draw(scenario: Scenario) -> None:
    result = scenario.result
    if (cost := result.cost) is None or (costs := result.problem.costs) is None:
        return
    rows = [
        (f"Model {one.model}", one.count, one.price, one.total) for one in result.bill().query("count > 0").itertuples()
    ]
    rows += [("Sites", result.problem.k, None, cost.sites), ("Links", (~scenario.plan.is_host).sum(), None, cost.links)]
    rows += [("Backup links", (scenario.plan.backup_of >= 0).sum(), None, cost.backups)] * result.problem.rules.survive
    frame = pd.DataFrame([*rows, ("Total", None, None, cost.total)], columns=["item", "count", "price", "total"])
    st.subheader("Bill of materials", anchor=False, help="The table of servers, below, has each one's site and model.")
    if costs.currency:
        st.caption(literal(f"Amounts are in {costs.currency}."))
    table(frame.astype({"price": float}), alt="Bill of materials", width="content", height="content")
