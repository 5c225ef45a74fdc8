"""Quick proofs that no plan exists, each with the numbers that show it and a way out."""

import numpy as np

from core.errors import Advice, NoPlanError
from core.methods.feasibility.advice import Offer, Sharpen, more_capacity, more_servers, most_servers, way_out, works
from core.methods.feasibility.capacity import largest_model, packing, room, servers_for_total, total_to_hold
from core.methods.feasibility.losses import far_apart, room_after_a_loss, servers_to_outlast, without_backup
from core.methods.feasibility.reach import MAX_COUNTED, isolated, unreachable, with_hint
from core.methods.feasibility.reassignments import Leavers, counts_allowed
from core.methods.periods import busiest, when
from core.methods.variants import freely_reassigned
from core.model.arrays import Ints
from core.model.loads import Load
from core.model.problem import Problem
from core.model.rules import after_headroom
from core.model.stations import Stations
from core.wording import count, first_few, number

MAX_ISOLATED = 3000  # Before a solve, the search for stations that cannot share a server ends here, to stay quick.


def _as_it_is(needed: int) -> tuple[int, bool]:
    return needed, False


def check_rules(problem: Problem, sharpen: Sharpen = _as_it_is) -> None:
    """Raise NoPlanError if a quick argument shows that no plan exists. Passing does not mean that one does."""
    reason = obstacle_at_any_k(problem) or site_conflict(problem, sharpen) or _too_small(problem, sharpen)
    reason = reason or _crowded(problem) or _too_far(problem, sharpen) or _too_few_left(problem, sharpen)
    reason = reason or too_many_reassigned(problem)
    if reason is not None:
        raise NoPlanError(reason, proved=True)


def site_conflict(problem: Problem, sharpen: Sharpen = _as_it_is) -> str | None:
    """Why no K sites can meet the site roles and the limit on moves, if that is so."""
    constraints, k = problem.constraints, problem.k
    required, allowed = int(constraints.required.sum()), int(constraints.allowed.sum())
    if required > k:
        advice = way_out(problem, more_servers(problem, *sharpen(servers_needed(problem))), "require fewer")
        return Advice(f"{required:,} sites are required, but K is {k:,}. ", advice)
    if allowed < k:
        return f"K is {k:,}, but only {allowed:,} of the sites may have a server. Use fewer servers, or forbid fewer."
    excess = int((constraints.required & ~constraints.earlier_site).sum()) + constraints.min_kept - k
    if excess > 0:
        moves, kept = (problem.rules.max_moves or 0) + excess, count(constraints.min_kept, "earlier server")
        return Advice(
            f"The limit on moves keeps {kept}, and with the required sites that makes {k + excess:,}, but K is {k:,}. ",
            way_out(problem, [Offer(count(moves, "move"), works(problem, max_moves=moves), "allow")]),
        )
    return None


def too_many_reassigned(problem: Problem, lead: str = "Every plan") -> str | None:
    """Why no plan is within the limit on reassignments, if that is so."""
    if (limit := problem.rules.max_reassigned) is None:
        return None
    leavers = Leavers(problem)
    if (least := int(leavers.least_by_k[problem.k])) <= limit:
        return None
    return Advice(
        f"{lead} reassigns at least {count(least, 'station')}, and the limit is {limit:,}: {leavers.causes()}. ",
        way_out(problem, [Offer(count(least, "reassignment"), works(problem, max_reassigned=least), "allow")]),
    )


def obstacle_at_any_k(problem: Problem) -> str | None:
    """Why some station cannot be served however many servers there are, if that is so."""
    if not problem.constraints.allowed.any():
        sites = "The only site is" if problem.n_sites == 1 else f"All {problem.n_sites:,} sites are"
        return f"{sites} forbidden. Allow one for each server."
    reasons = (_oversized(problem, load) for load in problem.constraints.loads)
    reason = unreachable(problem) or next(filter(None, reasons), None) or _fits_no_model(problem)
    return reason or (without_backup(problem) if problem.constraints.survive else None)


def servers_needed(problem: Problem) -> int:
    """No plan has fewer servers than this. It may be more than there are sites."""
    in_pairs = 2 * len(far_apart(problem, MAX_COUNTED)) if problem.constraints.survive else 0
    return max(_servers_to_hold(problem), len(isolated(problem)), in_pairs)


def beyond_reach(problem: Problem, needed: int, enough: bool) -> str:
    """The reason to give where serving every station takes `needed` servers, which is more than K."""
    constraints, kept = problem.constraints, problem.constraints.min_kept
    given = ["the capacities"] * constraints.capped + ["the required sites"] * bool(constraints.required.any())
    given += ["the limit on moves"] * (kept > 0)
    otherwise = "loosen one of those rules" if constraints.capped else _more_links(problem)
    reason = Advice(
        f"Serving every station{_within(problem)} takes at least {needed:,} servers"
        f"{', given ' if given else ''}{' and '.join(given)}, and K is {problem.k:,}. ",
        way_out(problem, more_servers(problem, needed, enough), otherwise, stated=True),
    )
    return with_hint(problem, reason)


def _oversized(problem: Problem, load: Load) -> str | None:
    ids, peaks = problem.stations.ids, load.by_period.max(axis=1)
    if peaks[heaviest := int(peaks.argmax())] > load.limit[problem.constraints.allowed].max():
        period = int(load.by_period[heaviest].argmax())
        most, holder = load.capacity[problem.constraints.allowed].max(), "server"
        holder = "model" if most == largest_model(problem, load) else holder
        return Advice(
            f'Station "{ids[heaviest]}" alone makes {number(peaks[heaviest])} {load.unit}{when(load, period)}, and no '
            f"{holder} holds more than {number(most)}{after_headroom(problem.rules)}. "
            f"{_totals(problem, load, busiest(load.by_period))} ",
            way_out(problem, more_capacity(problem, load)),
        )
    too_small = problem.places.of_own_station(peaks) > load.limit
    for row in np.flatnonzero(problem.constraints.required & too_small)[:1]:
        return (
            f'The required site "{ids[row]}" holds {number(load.capacity[row])} {load.unit}'
            f"{after_headroom(problem.rules)}, but its own station "
            f"makes {number(peaks[row])}{when(load, int(load.by_period[row].argmax()))}. "
            f"Raise its {load.name} capacity, or do not require it."
        )
    return None


def _fits_no_model(problem: Problem) -> str | None:
    """Each of a station's loads may fit some model, and yet no model take both."""
    if problem.tariff is None or not problem.has_unlike_models:
        return None
    needs = np.transpose([load.by_period.max(axis=1) for load in problem.constraints.loads])
    for row in np.flatnonzero(problem.tariff.cheapest_holding(needs) < 0)[:1]:
        (memory, queries), tariff = needs[row], problem.tariff
        most = tariff.capacity[tariff.limit[:, 0] >= memory, 1].max()
        return (
            f'Station "{problem.stations.ids[row]}" alone makes {number(memory)} GB and {number(queries)} queries, and '
            f"no model with that much memory holds more than {number(most)} queries{after_headroom(problem.rules)}. "
            "Offer a model that holds both."
        )
    return None


def _totals(problem: Problem, load: Load, period: int) -> str:
    held = room(problem, load)[: problem.k]
    size = f" of {number(held[0])} {load.unit}" if load.one_size else ""
    return (
        f"{count(len(held), 'server')}{size} can hold {number(held[-1])}{'' if size else f' {load.unit}'}"
        f"{after_headroom(problem.rules)}, "
        f"and the stations make {number(load.by_period[:, period].sum())}{when(load, period)}."
    )


def _servers_to_hold(problem: Problem) -> int:
    by_load = (
        max(servers_for_total(problem, load), packing(problem, load).servers) for load in problem.constraints.loads
    )
    after_a_loss = [servers_to_outlast(problem, load) for load in problem.constraints.loads if problem.rules.survive]
    return max(int(problem.constraints.required.sum()), counts_allowed(problem).start, *by_load, *after_a_loss)


def _too_few_left(problem: Problem, sharpen: Sharpen) -> str | None:
    """Why K servers cannot survive a loss, if that is so."""
    if not problem.constraints.survive:
        return None
    k, short = problem.k, [load for load in problem.constraints.loads if servers_to_outlast(problem, load) > problem.k]
    apart = [problem.stations.ids[row] for row in far_apart(problem, min(k // 2 + 1, MAX_ISOLATED))]
    if not short and 2 * len(apart) <= k:
        return None
    offers = more_servers(problem, *sharpen(servers_needed(problem)))
    if k == 1:
        return Advice(
            "A plan with 1 server cannot survive its loss. ", way_out(problem, offers, "add a site" * (not offers))
        )
    if not short:
        cause = (
            f"No site is in reach of two of the stations {first_few(apart)}, and each needs a server and a backup. "
            f"That makes {2 * len(apart):,} servers, and K is {k:,}. "
        )
        return Advice(cause, way_out(problem, offers, _more_links(problem)))
    load, period = short[0], busiest(short[0].by_period)
    held, made = room_after_a_loss(problem, load)[k - 1], load.by_period[:, period].sum()
    cause = (
        f"After the loss of {'a' if load.one_size else 'the largest'} server, the {k - 1:,} left can hold "
        f"{number(held)} {load.unit}{after_headroom(problem.rules)}, and the stations make {number(made)}"
        f"{when(load, period)}."
    )
    if held >= total_to_hold(load):
        _, stations, each, _ = packing(problem, load)
        cause += f" But a station cannot be split: no server holds more than {each:,} of the {stations:,} heaviest."
    return Advice(f"{cause} ", way_out(problem, offers + more_capacity(problem, load)))


def _too_small(problem: Problem, sharpen: Sharpen) -> str | None:
    for load in problem.constraints.loads:
        packed, stations, each, period = packing(problem, load)
        if servers_for_total(problem, load) > problem.k:
            cause, period = "", busiest(load.by_period)
        elif packed > problem.k:
            cause = f" But a station cannot be split: no server holds more than {each:,} of the {stations:,} heaviest."
        else:
            continue
        offers = more_servers(problem, *sharpen(servers_needed(problem))) + more_capacity(problem, load)
        return Advice(f"{_totals(problem, load, period)}{cause} ", way_out(problem, offers))
    if problem.k > (most := most_servers(freely_reassigned(problem))):
        return (
            "Some sites are too small for their own station's load, so no plan has more than "
            f"{count(most, 'server')}, and K is {problem.k:,}. Raise the capacity of those sites, or use fewer servers."
        )
    return None


def _crowded(problem: Problem) -> str | None:
    """Where each station is a site, a district can nearly always hold its own load. Separate sites may be too few."""
    if not (problem.separate_sites and problem.constraints.capped and problem.limits_links):
        return None
    from core.methods.feasibility.shortages import overload  # It needs SciPy, which is slow to import.

    if (found := overload(problem)) is None:
        return None
    load, verb = found.load, "add" if problem.constraints.allowed.all() else "allow"
    return (
        f"Only {_named('site', problem.sites, found.sites)} can serve "
        f"{_named('station', problem.stations, found.stations)}{_within(problem)}. "
        f"That leaves room for {number(found.held)} of {number(found.made)} {load.unit}"
        f"{when(load, found.period)}{after_headroom(problem.rules)}, with any number of servers. "
        f"Raise the {load.name} capacity there, {verb} a site in that area, or {_more_links(problem)}."
    )


def _named(noun: str, places: Stations, rows: Ints) -> str:
    return f"the {noun}{'s' * (len(rows) > 1)} {first_few([places.ids[row] for row in rows], 3)}"


def _too_far(problem: Problem, sharpen: Sharpen) -> str | None:
    if len(isolated(problem, min(problem.k + 1, MAX_ISOLATED))) <= problem.k:
        return None
    apart = [problem.stations.ids[row] for row in isolated(problem)]
    needed, enough = sharpen(max(len(apart), _servers_to_hold(problem)))
    if len(parts := problem.places.station_of_each_part()) > problem.k:
        cause = (
            f"No path joins any two of {_named('station', problem.stations, parts)}, so {len(parts):,} parts of the "
            f"network each need a server, and K is {problem.k:,}."
        )
        if needed > len(parts):
            cause += f" With the other rules, it takes at least {needed:,}."
        return Advice(
            f"{cause} ", way_out(problem, more_servers(problem, needed, enough), problem.places.words.add_links)
        )
    if needed > len(apart):
        return beyond_reach(problem, needed, enough)
    reason = Advice(
        f"No site can serve two of the stations {first_few(apart)}{_within(problem)}, so they need at least "
        f"{needed:,} servers, and K is {problem.k:,}. ",
        way_out(problem, more_servers(problem, needed, enough), _more_links(problem), stated=True),
    )
    return with_hint(problem, reason)


def _within(problem: Problem) -> str:
    words, reach = problem.places.words, problem.rules.max_distance
    return words.over_links if reach is None else f" within a reach of {number(reach)}{words.after_length}"


def _more_links(problem: Problem) -> str:
    return problem.places.words.add_links if problem.rules.max_distance is None else "allow longer links"
