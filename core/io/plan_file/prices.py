"""What format 3 adds to the member `edgeplace`: the prices, the cost and the goal."""

from dataclasses import asdict, fields

from msgspec.structs import astuple

from core.errors import InputError
from core.io.plan_file.schema import PricedHeader, typed
from core.io.tables.json_files import Json
from core.model.costs import Catalogue, Costs, ServerModel
from core.model.result import Result


def priced_header(result: Result) -> Json:
    if (costs := result.problem.costs) is None or result.cost is None:
        return {}
    given = {field.name: getattr(costs, field.name) for field in fields(costs)}
    header: Json = {"costs": given | {"models": list(map(asdict, costs.models or ()))}, "cost": asdict(result.cost)}
    return header | {name: value for name in ("goal", "budget") if (value := getattr(result, name)) is not None}


def priced_header_of(saved: Json) -> PricedHeader:
    """An earlier format has none of it, whatever the file says."""
    if saved["format"] < 3:
        return PricedHeader()
    header = typed(saved, PricedHeader, "prices")
    if (header.costs is None) != (header.cost is None) or (header.goal and header.costs is None):
        raise InputError('Its "costs" or its "cost" is missing.')
    if (header.goal == "budget") != (header.budget is not None):
        raise InputError('It has a "budget" only if its "goal" is "budget", and then it must.')
    return header


def costs_of(header: PricedHeader, source: str) -> Costs | None:
    if (saved := header.costs) is None:
        return None
    models = Catalogue((ServerModel(*astuple(model)) for model in saved.models or ()), source)
    return Costs(models, saved.site_cost or 0, saved.link_cost or 0, saved.backup_cost or 0, saved.currency or "")
