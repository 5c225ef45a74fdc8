"""The types of what a plan file holds. A field that is null is absent, and one that is not known is passed over."""

import re
import sys
from typing import Annotated, Any, Literal

import msgspec

from core.errors import InputError
from core.io.tables.cells import is_number

NEWEST_FORMAT = 3

Number = Annotated[float, msgspec.Meta(ge=-sys.float_info.max, le=sys.float_info.max)]
Pair = Annotated[list[Any], msgspec.Meta(min_length=2)]


class Shares(msgspec.Struct):
    memory: Number
    queries: Number
    distance: Number


class PlanHeader(msgspec.Struct):
    """The member `edgeplace`, but for the options, which declare their own types."""

    k: int
    method: str
    seed: int
    weights: Shares
    scales: Shares
    objective: Number
    seconds: Number
    weights_as_given: Shares | None = None
    periods: list[str] | None = None
    sites: str | None = None
    time_limit: Number | None = None
    lower_bound: Number | None = None
    k_lower_bound: int | None = None
    stopped_early: bool | None = None
    metrics: dict[str, Any] | None = None
    rules: dict[str, Any] | None = None
    notes: list[str] | None = None
    history: list[tuple[Number, Number]] | None = None


class SavedModel(msgspec.Struct):
    model: str
    price: Number
    query_capacity: Number | None = None
    memory_capacity_gb: Number | None = None


class SavedCosts(msgspec.Struct):
    models: list[SavedModel] | None = None
    site_cost: Number | None = None
    link_cost: Number | None = None
    backup_cost: Number | None = None
    currency: str | None = None


class SavedCost(msgspec.Struct):
    total: Number
    sites: Number
    servers: Number
    links: Number
    backups: Number


class PricedHeader(msgspec.Struct):
    """What format 3 adds to the member `edgeplace`."""

    costs: SavedCosts | None = None
    cost: SavedCost | None = None
    goal: Literal["cheapest", "budget"] | None = None
    budget: Number | None = None


class Place(msgspec.Struct, kw_only=True):
    coordinates: Pair
    name: str | None = None
    site_role: str | None = None
    memory_capacity_gb: Number | None = None
    query_capacity: Number | None = None
    site_cost: Number | None = None


class Site(Place, kw_only=True):
    site_id: str


class Station(Place, kw_only=True):
    station_id: str
    server_id: str
    memory_gb: Number
    queries: Number
    distance_km: Number
    queries_by_period: list[Number] | None = None
    backup_server_id: Any = None
    measured_distance: Number | None = None
    measured_to_backup: Number | None = None
    measured_from_backup: Number | None = None


class Server(msgspec.Struct):
    coordinates: Pair
    server_id: str
    stations: Number
    memory_gb: Number
    queries: Number
    queries_by_period: list[Number] | None = None
    model: Any = None
    price: Any = None


class Link(msgspec.Struct):
    station_id: str
    server_id: Any = None


class Feature(msgspec.Struct):
    properties: dict[str, Any] | None = None
    geometry: Any = None


def typed(value: Any, kind: Any, where: str) -> Any:
    """The value as this type. Raises InputError, which says `where` it is, if it is of another."""
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        fault = (
            re.sub(r"`float` [<>]= \S+", "a finite number", str(error)).replace("`", '"').replace(' - at "$', ' at "')
        )
        raise InputError(f"In its {where}: {fault[:200]}.") from None


def check_format(name: str, plan: dict[str, Any]) -> None:
    """Refuse a saved plan of a format that this version does not know."""
    stated = plan["edgeplace"].get("format")
    if is_number(stated) and stated > NEWEST_FORMAT:
        raise InputError(
            f"{name} is a plan in format {stated}, which is newer than this version of edgeplace can read "
            f"(format {NEWEST_FORMAT}). Upgrade edgeplace to open it."
        )
    if not is_number(stated) or stated not in range(1, NEWEST_FORMAT + 1):
        known = f"{', '.join(map(str, range(1, NEWEST_FORMAT)))} or {NEWEST_FORMAT}"
        raise InputError(f'{name} is not a valid plan: its "format" is {str(stated)[:40]}, and must be {known}.')
