"""What follows when other files come into use: for K, the rules and the limits, and for the files of other places."""

import math
from dataclasses import replace
from typing import Any

import core
from dashboard.wording import count
from dashboard.workspace import likeness
from dashboard.workspace.files import Files
from dashboard.workspace.inputs import COUNTS, DISTANCES, EARLIER, MODELS, NETWORK, SAMPLE_PRICES, SITES, STATIONS
from dashboard.workspace.settings import GIVEN_K, LIMITS_ON_CHANGE
from dashboard.workspace.side_files import is_in_km, places_of
from dashboard.workspace.state import Workspace

_OPPOSITES = {"require": "forbidden", "forbid": "required"}


def with_files(workspace: Workspace, files: Files) -> Workspace:
    """The workspace on these files, with its settings as far as they suit them, and the reason for each change."""
    files = without_strays(workspace.files, files)
    old, (values, own) = workspace.settings, files.options
    values["steady"] = workspace.steady
    reasons = dict.fromkeys(LIMITS_ON_CHANGE, "there is no earlier plan")
    forced: dict[str, tuple[Any, str]] = {}
    if _unit(workspace.files) != _unit(files):
        lengths = ("max_distance", "backup_distance", "distance_scale")
        forced |= dict.fromkeys(lengths, (None, "the unit of distance may have changed"))
    if old.option("balance") == "spread" and not (files.dataset and files.dataset.stations.periods):
        values["balance"] = None  # It is the default now, and must not come back unseen with the next periods.
    reasons["balance"] = "that is the default " + ("with" if _periods(files) else "without") + " periods"
    if _on_sample(workspace.files) and not _on_sample(files):
        invented = [name for name, price in SAMPLE_PRICES.items() if old.option(name) == price]
        forced |= dict.fromkeys(invented, (None, "that was invented for the sample"))
    k = wanted_k = workspace.wanted_k or old.k
    if (hosts := _hosts(files)) is not None:
        noun = "station" if values[SITES] is None else "site"
        k = k if k <= len(hosts) else round(math.sqrt(len(hosts)))
        reasons["k"] = f"there are {'only ' * (k != wanted_k)}{count(len(hosts), noun)}"
        forced |= {rule: _roles(workspace, rule, hosts, noun) for rule in _OPPOSITES}
    elif old.sites is not None:
        forced |= dict.fromkeys(_OPPOSITES, ((), "the sites are gone"))
    settings = replace(old.with_options(values | {name: value for name, (value, _) in forced.items()}, own), k=k)
    if old.costs is not None and settings.costs is None and settings.by_cost:
        settings, reasons["goal"] = settings.with_goal(GIVEN_K), "nothing has a price"
    account = workspace.account._replace(reasons=reasons | {name: why for name, (_, why) in forced.items()})
    return replace(workspace.asking(files, settings), wanted_k=None if k == wanted_k else wanted_k, account=account)


def without_strays(before: Files, after: Files) -> Files:
    """Set aside what went with places of another region. Its IDs may well fit, since many files number their rows."""
    for box in (STATIONS, SITES):
        file, old, new = before.file_in(box), _places(before, box), _places(after, box)
        if file is None or file.generated or old is None or new is None or after.file_in(box) == file:
            continue
        same_file = file.identity in (one.identity for one in after.in_use)
        others = [one for one in before.in_use if one in after.in_use and one.box not in (STATIONS, MODELS, box)]
        strays = [
            one
            for one in others
            if not same_file and not (box == SITES and one.box == COUNTS) and _is_left(after.in_use[one], old, new)
        ]
        if strays:
            after = after.changed(aside=dict.fromkeys(strays, f"It went with {file.name}, which is in another region."))
    unfit = [
        file for file in after.refused if file.generated and file.box == EARLIER
    ]  # It is no file of the planner's.
    return after.changed(removed=unfit) if unfit else after


def _is_left(value: object, old: core.Stations, new: core.Stations) -> bool:
    if (at := places_of(value)) is None:
        return likeness.elsewhere(old, new)
    return likeness.apart(new, at) and not likeness.apart(old, at)


def _roles(workspace: Workspace, rule: str, hosts: core.Stations, noun: str) -> tuple[list[str], str]:
    """Those of the required, or the forbidden, sites that can stay, and why the others cannot."""
    old, named = _hosts(workspace.files), workspace.settings.option(rule)
    if named and (workspace.settings.sites is None) != (noun == "station"):
        return [], f"servers now stand at {noun}s"
    if named and old is not None and likeness.elsewhere(old, hosts):
        return [], "those IDs now name other places"
    known = [name for name in named if name in hosts.row_of]
    kept = [name for name in known if hosts.site_roles[hosts.row_of[name]] != _OPPOSITES[rule]]
    return kept, f"the others are not among these {noun}s" if kept == known else "the file gives the opposite role"


def _on_sample(files: Files) -> bool:
    """Whether the sample with prices is open, though perhaps with other models."""
    return files.dataset is not None and files.dataset.file.generated and files.file_in(MODELS) is not None


def _unit(files: Files) -> object:
    """That of distance. A table does not name its own, which is taken to be the same in a later version of it."""
    file = files.file_in(NETWORK) or files.file_in(DISTANCES)
    if file is None or is_in_km(table := files.in_use[file]):
        return "km"
    return table.source, file.choices.columns.get("value")


def _places(files: Files, box: str) -> core.Stations | None:
    return files.value_in(SITES) if box == SITES else None if files.dataset is None else files.dataset.stations


def _hosts(files: Files) -> core.Stations | None:
    """Where servers may stand."""
    return _places(files, SITES) or _places(files, STATIONS)


def _periods(files: Files) -> bool:
    return files.dataset is not None and bool(files.dataset.stations.periods)
