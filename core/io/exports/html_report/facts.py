"""The report's headline figures and its settings, in words that suit the plan's objective."""

import numpy as np

from core.analysis.figures import backups_in_words, goal_in_words, per_query, room_in_words, worst_loss_in_words
from core.analysis.plan_changes import changes
from core.given_plans import GIVEN
from core.model.metrics import load_of
from core.model.result import Result
from core.wording import count, figure, first_few, number


def headline_figures(result: Result) -> list[tuple[str, float, str, str]]:
    """Each headline figure's label, value, unit and meaning."""
    metrics, per, network = result.metrics, per_query(result.problem), result.problem.places.along_network
    within = f"95%{' of stations' if per else ''} are within {figure(metrics.p95_distance_km)} km"
    figures = [
        (f"Mean distance{per}", metrics.mean_distance_km, "km", f"In a straight line; {within}" if network else within),
        ("Farthest station", metrics.max_distance_km, "km", "In a straight line" if network else "The longest link"),
        *_load_figures(result),
    ]
    if (mean := metrics.mean_measured_distance) is None:
        return figures
    if network:
        unit, longest = result.problem.places.unit, figure(metrics.max_measured_distance or 0)
        meaning = f"Along the network{'' if unit else ', in its unit'}; the longest is {longest}"
        return [(f"Mean path{per}", mean, unit, meaning), *figures]
    return [(f"Mean measured{per}", mean, "", "In the unit of the table"), *figures]


def _load_figures(result: Result) -> list[tuple[str, float, str, str]]:
    metrics, top = result.metrics, result.busiest()
    size = "" if load_of(result.problem, "queries").one_size else ", for its size"
    where = f"Server {top.server_id}" + ("" if top.period is None else f", in period {top.period}")
    busiest = ("Busiest server", round(100 * top.excess, 1), "% over even", where + size)
    if result.problem.by_peak:
        fullest = result.busiest("memory")
        return [
            busiest,
            ("Peak load", top.load, "queries", "On that server" + ("" if top.period is None else ", in that period")),
            ("Fullest server", round(100 * fullest.excess, 1), "% over even", f"It holds {figure(fullest.load)} GB"),
        ]
    return [
        ("Memory spread", metrics.memory_spread_gb, "GB", "Fullest minus emptiest"),
        ("Query spread", metrics.query_spread, "queries", "Busiest minus idlest"),
        ("Busiest server", 100 * metrics.query_peak_ratio, "% of mean", "By its queries")
        if top.period is None
        else busiest,
    ]


def settings_in_words(result: Result) -> dict[str, str]:
    problem, metrics = result.problem, result.metrics
    rules, constraints = problem.rules, problem.constraints
    shares, scales, ids = problem.weights.shares, result.scales, np.array(problem.sites.ids, dtype=object)
    terms = f"memory {metrics.memory_term:.4g}, queries {metrics.query_term:.4g}, distance {metrics.distance_term:.4g}"
    unit = f" {problem.places.unit}".rstrip()
    periods, given = problem.stations.periods, result.method == GIVEN
    limit = f", of a limit of {number(result.time_limit)} s" if result.time_limit else ""
    settings = {
        "Servers (K)": f"{problem.k:,}",
        "Sites": _sites(result),
        "Weights": ", ".join(f"{name} {share:.0%}" for name, share in shares._asdict().items()),
        "Balance": _balance(result),
        "Mean distance": "per query: a station's link counts once for each of its queries"
        if per_query(problem)
        else "",
        "Periods": f"{len(periods):,}: {first_few(periods, 6)}" if periods else "",
        "Method": "given: measured, not searched for" if given else f"{result.method}, seed {result.seed}",
        "Time": "" if given else f"{result.seconds:.2f} s{limit}{', stopped early' if result.stopped_early else ''}",
        "Objective": goal_in_words(result) or f"{result.objective:.6g} ({terms}); lower is better",
        "Status": _status(result),
        "Lower bound": "" if result.gap is None else f"{_bound(result)}, a gap of {result.gap:.2%}",
        "Scales": "raw units"
        if problem.raw_units
        else f"memory {number(scales.memory)} GB, queries {number(scales.queries)}, "
        f"distance {number(scales.distance)}{unit}",
        "Required sites": first_few(ids[constraints.required].tolist(), 100),
        "Forbidden sites": first_few(ids[~constraints.allowed].tolist(), 100),
    }
    for load in constraints.loads:
        if np.isfinite(load.rated).any():
            sizes = load.rated[constraints.allowed if constraints.allowed.any() else result.plan.servers]
            extremes = dict.fromkeys(map(number, (sizes.min(), sizes.max())))
            when = " in any period" if load.periods else ""
            settings[f"{load.name.capitalize()} capacity"] = f"{' to '.join(extremes)} {load.unit}{when}"
    settings |= _prices(result)
    if rules.max_distance is not None:
        settings["Reach"] = f"{number(rules.max_distance)}{unit}"
    if rules.survive:
        settings["Must survive"] = "the loss of any one server"
        settings["Backup reach"] = "" if rules.backup_distance is None else f"{number(rules.backup_distance)}{unit}"
        settings |= {"Worst loss": worst_loss_in_words(result), "Links to backups": backups_in_words(result)}
    if rules.distances is not None:
        settings["Network" if problem.places.along_network else "Measured distances"] = rules.distances.source
    settings["Earlier plan"] = _earlier_plan(result)
    unused = ("Weights", "Balance", "Scales") if result.goal else ()
    return {name: value for name, value in settings.items() if value and name not in unused}


def _bound(result: Result) -> str:
    costs, bound = result.problem.costs, result.lower_bound or 0.0
    return costs.amount(bound) if costs and result.goal == "cheapest" else f"{bound:.6g}"


def _prices(result: Result) -> dict[str, str]:
    problem, costs, headroom = result.problem, result.problem.costs, result.problem.rules.headroom
    settings = {"Headroom": f"{number(headroom)}%" if headroom else "", "Room to grow": room_in_words(result)}
    if costs is not None:
        own = ", unless it has its own" if problem.sites.has_site_costs else ""
        each = f"for each {problem.places.unit or 'unit of distance'}{per_query(problem)}"
        settings["Price of a site"] = f"{costs.amount(costs.site_cost)}{own}"
        settings["Price of a link"] = f"{costs.amount(costs.link_cost)} {each}"
        settings["Price of a backup link"] = f"{costs.amount(costs.backup_cost)} {each}" * problem.rules.survive
    return settings


def _sites(result: Result) -> str:
    problem, reading = result.problem, result.problem.sites.reading
    if not problem.separate_sites:
        return ""
    idle = int((result.plan.station_counts == 0).sum())
    parts = [
        f"{problem.n_sites:,}" + (f" in {reading.source}" if reading else ""),
        f"{problem.n_sites - problem.k:,} unused",
    ]
    return "; ".join(parts + [f"{count(idle, 'server')} idle"] * bool(idle))


def _status(result: Result) -> str:
    if result.broken_rules:
        return f"infeasible: it breaks {count(len(result.broken_rules), 'rule')}"
    return "optimal: no plan is better" if result.status == "optimal" else "feasible: it meets every rule"


def _balance(result: Result) -> str:
    periods = result.problem.stations.periods
    if result.problem.by_peak:
        return "peak: relieve the busiest server" + (", in whichever period" if periods else "")
    return "spread: even out all servers" + (", by their sums over the periods" if periods else "")


def _earlier_plan(result: Result) -> str:
    rules = result.problem.rules
    if rules.previous is None:
        return ""
    changed = changes(result)
    limits = {"move": rules.max_moves, "reassignment": rules.max_reassigned}
    parts = [f"{count(len(changed.opened), 'server')} opened, {len(changed.closed):,} closed"]
    parts += [f"at most {count(limit, noun)}" for noun, limit in limits.items() if limit is not None]
    return "; ".join(parts + ["kept steady"] * rules.steady)
