"""What each command does. Files are saved before anything is printed, so that a closed pipe loses nothing."""

from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from core.analysis.cluster.connection import check_scheduler, connected
from core.analysis.comparison import compare
from core.analysis.cost_goals import best_for_budget, cheapest_network
from core.analysis.cost_tradeoff import cost_frontier
from core.analysis.fewest.search import fewest_servers
from core.analysis.gains import gains_and_costs
from core.analysis.server_failures import failures
from core.analysis.study import Study
from core.analysis.tradeoffs import frontier, sweep
from core.cli import streams, tables
from core.cli.compiling import compile_all
from core.cli.flag_values import CHEAPEST, FEWEST
from core.cli.inputs import check_outputs, listed_servers, load_problem, shown_on_loading
from core.cli.interrupts import Watch
from core.cli.place_files import load_places, show_notices
from core.cli.summary import network_in_brief, summary, time_for_paths
from core.errors import InputError
from core.given_plans import evaluate
from core.io.exports.plan_exports import PLAN_FORMATS, write_plan
from core.io.exports.table_exports import TABLE_FORMATS, write_table
from core.io.plan_file.reader import read_plan
from core.io.readers.assignments import read_assignment
from core.methods.compiling import cache as compile_cache
from core.methods.variants import unprotected
from core.model.network import Network
from core.model.problem import Problem
from core.model.result import Result
from core.model.takg_settings import TakgSettings
from core.solver import solve
from core.spreadsheet_text import table_csv
from core.wording import count, first_few


def _read(options: Namespace, watch: Watch) -> None:
    stations, sites, network = load_places(options, watch)
    if sites is not None:
        streams.notice(f"{sites.source} has {count(len(sites), 'site')}: {first_few(sites.ids)}.")
    if isinstance(network, Network):
        streams.notice(f"{network.source} has {network_in_brief(watch.read(lambda: network.facts(stations, sites)))}.")
        show_notices(network.mismatches(stations, sites))
    streams.show_data(table_csv(stations.to_frame(), guard=False))


def _solve(options: Namespace, watch: Watch) -> None:
    check_outputs(options, PLAN_FORMATS)
    settings = _settings(options, watch)
    problem = load_problem(options, watch, options.k if isinstance(options.k, int) else 1)
    find, wanted = _search(options)
    if options.price_survival and problem.costs is None:
        raise InputError("--price-survival needs prices. Give them with --models FILE, --site-cost X or --link-cost X.")
    hint = "Ctrl-C saves the best plan so far." if options.output else "With no -o FILE, the plan is not saved."
    at_sites = f"{count(problem.n_sites, 'site')}, for " if problem.separate_sites else ""
    with watch.catching_ctrl_c():
        streams.notice(f"Placing {wanted} among {at_sites}{count(problem.n, 'station')}. {hint}")
        result = watch.solve(lambda: find(problem, method=options.method, **settings))
        _save(options, lambda path: write_plan(result, path))
    _tell_of_the_cache(result.notes)
    streams.show(summary(replace(result, notes=_unshown(result.notes, problem))))
    if options.price_survival and not result.stopped_early:
        with watch.catching_ctrl_c():
            streams.notice("Solving again, without --survive.")
            plain = watch.solve(
                lambda: find(unprotected(problem), method=options.method, **settings | {"bound": False})
            )
        if not plain.stopped_early:
            streams.show(gains_and_costs(result, plain, "a plan that need not survive"))


def _search(options: Namespace) -> tuple[Callable[..., Result], str]:
    """The function that finds the plan, and what it places."""
    if options.budget is not None:
        return partial(best_for_budget, budget=options.budget), "the best servers for the budget"
    if options.k == CHEAPEST:
        return cheapest_network, "the cheapest network"
    return (fewest_servers, "the fewest servers") if options.k == FEWEST else (solve, count(options.k, "server"))


def _evaluate(options: Namespace, watch: Watch) -> None:
    check_outputs(options, PLAN_FORMATS)
    problem = load_problem(options, watch, 1)
    given = (
        listed_servers(options.servers, problem)
        if options.servers
        else watch.read(lambda: read_assignment(options.plan, sites=problem.candidate_sites, encoding=options.encoding))
    )
    result = watch.read(lambda: evaluate(problem, given))
    if options.limit_on_change is not None and options.limit_on_change is not False:
        streams.notice("Notice: Limits on change do not apply to a given plan, and were ignored.")
    show_notices(_unshown(result.notes, problem))
    with watch.catching_ctrl_c():
        _save(options, lambda path: write_plan(result, path))
    streams.show(summary(replace(result, notes=())))


def _compare(options: Namespace, watch: Watch) -> None:
    _check_study(options, watch)
    settings, problem = _settings(options, watch), _problem_at(options.k, options, watch)
    _study(options, watch, lambda: compare(problem, options.methods, seeds=options.seeds, **settings), tables.COMPARE)


def _sweep(options: Namespace, watch: Watch) -> None:
    _check_study(options, watch)
    settings, ks = _settings(options, watch), options.k
    if ks == CHEAPEST:
        if not options.frontier:
            raise InputError("A sweep with -k cheapest needs --frontier. For the one plan, use solve -k cheapest.")
        problem = load_problem(options, watch, 1)
        _study(options, watch, lambda: cost_frontier(problem, options.method, **settings), tables.COST_FRONTIER)
        return
    if options.frontier:
        if ks != FEWEST and len(ks) > 1:
            raise InputError("--frontier varies the weights at one K. Give one, such as -k 50.")
        problem = _problem_at(ks if ks == FEWEST else ks[0], options, watch)
        table = _study(options, watch, lambda: frontier(problem, options.method, **settings), tables.FRONTIER)
        plans, tried = table[table.distinct], count(len(table), "weighting")
        streams.show(f"Unbeaten: {plans.on_frontier.sum():,} of {count(len(plans), 'different plan')}, from {tried}.")
        return
    if ks == FEWEST:
        raise InputError("A sweep needs a range, such as -k 10:100:10. For the fewest servers, use solve -k min.")
    problem = load_problem(options, watch, ks[0])
    table = _study(options, watch, lambda: sweep(problem, ks, options.method, **settings), tables.SWEEP)
    for k in table.k[table.knee]:
        streams.show(f"More servers stop paying at K={k}: past it, each one shortens distances much less.")


def _failures(options: Namespace, watch: Watch) -> None:
    check_outputs(options, TABLE_FORMATS)
    table = watch.read(lambda: failures(read_plan(options.plan)))
    with watch.catching_ctrl_c():
        _save(options, lambda path: write_table(table, path))
    streams.show(tables.render(table, tables.FAILURES))


def _compile(_: Namespace, watch: Watch) -> None:
    streams.notice("Preparing the solvers. The first time, this takes up to a minute.")
    if compile_cache.UNWRITABLE in watch.read(compile_all, "Compiling"):
        raise InputError(compile_cache.UNWRITABLE)
    streams.show("The solvers are compiled.")


BY_NAME = {
    "read": _read,
    "solve": _solve,
    "evaluate": _evaluate,
    "compare": _compare,
    "sweep": _sweep,
    "failures": _failures,
    "compile": _compile,
}


def _settings(options: Namespace, watch: Watch) -> dict[str, Any]:
    """The keyword arguments that `solve` and the analyses share."""
    takg = TakgSettings(candidates=options.candidates, patience=options.patience, max_iterations=options.max_iterations)
    given = {name: getattr(options, name) for name in ("seed", "time_limit", "bound", "cores")}
    return given | {"takg": takg, "stop": watch.stop, "on_progress": watch.report}


def _problem_at(k: int | str, options: Namespace, watch: Watch) -> Problem:
    """The problem for a study at one K, which may first have to be found."""
    if k == CHEAPEST:
        raise InputError("Methods are compared at one K, such as -k 50. For the cheapest network, use solve.")
    if isinstance(k, int):
        return load_problem(options, watch, k)
    problem, settings = load_problem(options, watch, 1), _settings(options, watch)
    settings["bound"] = False
    with watch.catching_ctrl_c():
        result = watch.study(lambda: fewest_servers(problem, **settings))
    streams.notice(result.notes[0])
    return result.problem


def _check_study(options: Namespace, watch: Watch) -> None:
    """Before the files are read, which can take long."""
    check_outputs(options, TABLE_FORMATS)
    if options.scheduler is not None:
        watch.read(lambda: check_scheduler(options.scheduler), "Looking for the scheduler")


def _study(options: Namespace, watch: Watch, work: Callable[[], Study], headings: dict[str, str]) -> pd.DataFrame:
    here = options.scheduler is None

    def placed() -> Study:
        with nullcontext() if here else connected(options.scheduler):
            return work()

    with watch.catching_ctrl_c():
        streams.notice("Solving. Ctrl-C keeps the plans that have finished.")
        study = watch.study(placed, compiles_here=here)
        if not study.results:
            raise KeyboardInterrupt  # Only a stopped study is empty, and it must not replace an earlier table.
        table = study.to_frame()
        _save(options, lambda path: write_table(table, path))
    _tell_of_the_cache()
    problem = study.results[0].problem
    show_notices(_unshown(problem.mismatches(), problem))
    render = tables.render_means if getattr(options, "seeds", 1) > 1 else tables.render
    streams.show(render(table, tables.for_problem(headings, problem)))
    if took := time_for_paths(problem):
        streams.show(f"The shortest paths were {took}.")
    for label, reason in study.skipped:
        streams.show(f"Skipped {label}: {reason}")
    if study.cluster_failure:
        raise InputError(f"The table is not complete. {study.cluster_failure}")
    return table


def _unshown(notes: Iterable[str], problem: Problem) -> tuple[str, ...]:
    shown = shown_on_loading(problem)
    return tuple(note for note in notes if note not in shown)


def _tell_of_the_cache(shown_anyway: tuple[str, ...] = ()) -> None:
    for notice in compile_cache.notices:
        if notice not in shown_anyway:
            streams.notice(notice)


def _save(options: Namespace, write: Callable[[str], None]) -> None:
    for path in options.output:
        write(path)
        streams.notice(f"Saved {path}")
