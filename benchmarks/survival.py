"""Plans that survive any one loss: the peak after it, what it costs, the headroom for later counts, and California."""

import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import core
from benchmarks.common import SHARED, chosen_rows, figure, load_table, percent, print_table
from benchmarks.costs import cost_cases

WEIGHTS, SURVIVE = core.Weights(1, 3, 1), core.Rules(survive=True)
HOURLY = (("sacramento", 20, 1.30), ("seoul", 20, 1.42), ("bay-area", 50, 1.26))  # With K, and the target for the peak.
CAPACITY = 1.45  # In even shares.
SECONDS = 20
HEADROOMS = (0, 5, 10, 15, 20, 25, 30, 40, 50, 75, 100)


def _hourly(name: str, k: int) -> core.Problem:
    problem = core.Problem(load_table(f"hourly/{name}.csv"), k, WEIGHTS)
    _ = problem.scales  # So that neither solve pays for the clusters that both use.
    return problem


def _worst(result: core.Result) -> float:
    fullest = result.fullest_after_loss()
    assert fullest is not None
    return fullest.ratio


def _peak() -> None:
    rows = []
    for name, k, target in HOURLY:
        plain = core.solve(problem := _hourly(name, k))
        result = core.solve(replace(problem, rules=SURVIVE))
        links = " to ".join(f"{one.plan.backup_distances.mean():.1f}" for one in (plain, result))
        times = f"{result.seconds:.1f} s, {result.seconds / plain.seconds:.1f} times the plain solve"
        measured = f"{_worst(plain):.2f} to {_worst(result):.3f}; backup links {links} km; {times}"
        rows.append(figure(f"{name}, K={k}: the peak after any loss", measured, f"{target:.2f}, 3 times"))
    print_table(rows)


def _capacity() -> None:
    rows = []
    for name, k, _ in HOURLY:
        plain = core.solve(problem := _hourly(name, k))
        rules = replace(SURVIVE, query_capacity=CAPACITY * problem.constraints.loads[-1].even_share)
        result = core.solve(replace(problem, rules=rules))
        longer = percent(result.metrics.mean_distance_km / plain.metrics.mean_distance_km - 1)
        rows.append(
            figure(f"{name}, {CAPACITY} even shares: the mean link", f"{longer} in {result.seconds:.1f} s", "10%")
        )
    print_table(rows)


def _cheapest() -> None:
    rows, gaps = [], []
    for (name, problem, best), (_, unprotected, _) in zip(cost_cases(survive=True), cost_cases(), strict=True):
        timed, default = core.cheapest_network(problem, time_limit=SECONDS), core.cheapest_network(problem)
        added = timed.objective / core.cheapest_network(unprotected, time_limit=SECONDS / 2).objective - 1
        gaps.append(timed.objective / best - 1)
        measured = (
            f"{percent(gaps[-1])}; {percent(default.objective / best - 1)} in the default {default.seconds:.1f} s"
        )
        rows.append(figure(f"{name}, {SECONDS} s", f"{measured}; survival adds {percent(added)}", "3%"))
    print_table([*rows, figure("Mean gap to the best known", percent(statistics.mean(gaps)), "0%")])


def _fill_later(result: core.Result, later: core.Stations) -> float:
    """Of the fullest server after the worst loss, with the same servers, models and backups."""
    now, then = result.problem.stations, later.queries_by_period
    assert now.queries_by_period is not None and then is not None and now.ids == later.ids
    table = then * now.queries_by_period.sum(axis=0).max() / then.sum(axis=0).max()
    stations = core.Stations(now.ids, now.latitude, now.longitude, queries_by_period=table, periods=now.periods)
    plan = replace(result.plan, problem=replace(result.problem, stations=stations), installed=result.plan.bought)
    return float(plan.utilisation.max())


def _later() -> None:
    """Each plan is made on the earlier counts, with ever more headroom, until it survives on the later ones."""
    rows = []
    for name, problem, _ in cost_cases(survive=True):
        if not (SHARED / "benchmarks" / (later := f"hourly/{name}-later.csv")).exists():
            continue
        tried = []
        for headroom in HEADROOMS:
            result = core.cheapest_network(replace(problem, rules=replace(SURVIVE, headroom=headroom)))
            tried.append((headroom, result.objective, _fill_later(result, load_table(later))))
            if tried[-1][2] <= 1:
                break
        fills = ", ".join(f"{fill:.0%} at {headroom}%" for headroom, _, fill in tried)
        dearer = percent(tried[-1][1] / tried[0][1] - 1)
        rows.append(figure(f"{name}: the fullest server later, by headroom", f"{fills}; the last costs {dearer} more"))
    print_table(rows)


def _whole_state() -> tuple[float, float, float]:
    """The peak after any loss, the seconds with reading, and the peak memory in GB."""
    started = time.perf_counter()
    result = core.solve(core.Problem(load_table("hourly/california.csv"), 200, WEIGHTS, rules=SURVIVE))
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    return _worst(result), time.perf_counter() - started, peak_gb


def _california() -> None:
    with ProcessPoolExecutor(1, get_context("spawn")) as alone:
        worst, seconds, peak_gb = alone.submit(_whole_state).result()
    measured = f"{seconds:.1f} s and {peak_gb:.2f} GB; the peak after any loss is {worst:.2f}"
    print_table([figure("California by the hour, K=200", measured, "60 s, 1 GB")])


ROWS: dict[str, Callable[[], None]] = {
    "california": _california,  # First, since a new process starts from this one's peak memory.
    "peak": _peak,
    "capacity": _capacity,
    "cheapest": _cheapest,
    "later": _later,
}


def main() -> None:
    names = chosen_rows(list(ROWS), __doc__)
    core.solve(replace(_hourly("seoul", 20), rules=SURVIVE), time_limit=0.1)  # Compiles, if need be.
    for name in names:
        ROWS[name]()
