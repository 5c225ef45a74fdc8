"""What still fits when there are separate sites or a network: K, the rules, and those files themselves."""

import math
from dataclasses import replace

import core
from dashboard.wording import count, listed
from dashboard.workspace import likeness
from dashboard.workspace.assignment_file import servers_of
from dashboard.workspace.carry_over import fit_settings
from dashboard.workspace.settings import Settings
from dashboard.workspace.side_files import CALLED, NETWORK, SITES, places_of, require_fit

Fitted = tuple[Settings, list[str]]  # With a sentence for each change.

_ROLES = {"require": "required", "forbid": "forbidden"}


def fit_to_stations(settings: Settings, stations: core.Stations, same_ids: bool = True) -> Fitted:
    """As `fit_settings`, which knows no sites and no network."""
    if settings.sites is None and settings.option(NETWORK) is None:
        return fit_settings(settings, stations, same_ids)
    settings, notices = _fit_distances(settings, stations, same_ids)
    if settings.sites is None:
        fitted, more = fit_settings(settings.with_options({NETWORK: None}), stations, same_ids)
        return fitted.with_options({NETWORK: settings.option(NETWORK)}, settings.files), notices + more
    if settings.option("balance") == "spread" and not stations.periods:
        settings = settings.with_options({"balance": None})
    if settings.rules.previous is not None and not (same_ids and _takes_its_earlier_plan(settings, stations)):
        notices.append(f"Dropped the earlier plan {settings.earlier_name}, since it is for other stations.")
        settings = settings.with_options({"previous": None})
    return settings, notices


def fit_to_sites(settings: Settings, before: core.Stations | None, stations: core.Stations | None) -> Fitted:
    """Settings whose sites have just taken the place of those `before`. None means that servers stand at stations."""
    sites, earlier = settings.sites, settings.rules.previous
    moved = sites is not None and before is not None and likeness.elsewhere(before, sites)
    if sites is None or before is None or moved:
        why = "servers now stand at stations" if sites is None else "servers now stand at these sites"
        settings, notices = _without_roles(settings, why)
        spare = True
    else:
        roles = Settings(k=1).with_options({rule: settings.option(rule) for rule in _ROLES})
        roles, notices = fit_settings(roles, sites, noun="site")
        settings = settings.with_options({rule: roles.option(rule) for rule in _ROLES})
        why, spare = "it is for other sites", not any(name in sites.row_of for name in servers_of(earlier or {}))
    if earlier is not None and spare:
        notices.append(f"Dropped the earlier plan {settings.earlier_name}, since {why}.")
        settings = settings.with_options({"previous": None})
    if (hosts := sites or stations) is not None and settings.k > len(hosts):
        settings = replace(settings, k=round(math.sqrt(len(hosts))))
        have = count(len(hosts), "station" if sites is None else "site")
        notices.append(f"K was lowered to {settings.k}, since servers can stand at only {have}.")
    if stations is None:
        return settings, notices
    settings, more = _fit_distances(settings, stations, not moved, sites_left=sites is None)
    return settings, notices + more


def without_strays(settings: Settings, old: core.Stations | None, new: core.Stations) -> Fitted:
    """For a new station file: without the sample's sites and network, nor those that lie by the old stations alone."""
    notices, sites = [], settings.sites
    for name in (NETWORK, SITES):
        if (value := settings.option(name)) is None:
            continue
        file, at = settings.files[name], places_of(value)
        stray = old is not None and at is not None and likeness.apart(new, at) and not likeness.apart(old, at)
        if stray and not file.generated:
            notices.append(f"Dropped {CALLED[name]} of {file.name}, as lying far from these stations.")
        if stray or file.generated:
            settings = settings.with_options({name: None})
    if settings.sites is sites:
        return settings, notices
    settings, more = fit_to_sites(settings, sites, new)
    return settings, notices + more


def _without_roles(settings: Settings, why: str) -> Fitted:
    given = {role: names for rule, role in _ROLES.items() if (names := settings.option(rule))}
    notices = [
        f"Dropped {count(len(ids), f'{role} site')}, since {why}: {listed(ids, 5)}." for role, ids in given.items()
    ]
    return settings.with_options(dict.fromkeys(_ROLES, ())), notices


def _takes_its_earlier_plan(settings: Settings, stations: core.Stations) -> bool:
    """A list of servers names no station, so only the problem can tell."""
    assert settings.sites is not None
    sites = core.Stations(settings.sites.ids, settings.sites.latitude, settings.sites.longitude)
    try:
        core.Problem(stations, 1, rules=core.Rules(previous=settings.rules.previous), candidate_sites=sites)
    except core.InputError:
        return False
    return True


def _fit_distances(settings: Settings, stations: core.Stations, same_ids: bool, sites_left: bool = False) -> Fitted:
    """A layer of lines names nothing by ID, so it suits any places."""
    if (table := settings.rules.distances) is None or places_of(table) is not None:
        return settings, []
    try:
        if table.partial:
            why = "a saved plan holds only the distances that it uses"
        elif not same_ids:
            why = "those IDs now name other places"
        else:
            require_fit(table, stations, settings.sites)
            among_stations = sites_left and table.option_name != NETWORK
            if not among_stations or len(table.for_stations(stations).keys) > len(stations):
                return settings, []
            why = "each ends at one of the sites"
    except core.InputError:
        why = "the IDs are those of other places"
    notice = f"Dropped {CALLED[table.option_name]} of {table.source}, since {why}."
    return settings.with_options({table.option_name: None}), [notice]
