"""The smallest K that meets the capacities and the reach.

A plan at K gives one at K + 1, with a server that is idle or serves only its own station. So a proof that K has no
plan also holds for every smaller K, and the smallest can be found by bisection. A limit on reassignments can end that
at some K.
"""

import math
import threading
from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.analysis.batch import InnerStop, OnProgress
from core.analysis.fewest.extent import extent
from core.errors import InputError, NoPlanError
from core.methods.feasibility.paths import naming_cut_off
from core.methods.qip.limits import fits, too_large
from core.methods.survival.limits import FEW_CHOICES, MAX_CHOICES, choices
from core.methods.variants import limits_change
from core.model.plan import Plan
from core.model.problem import Problem, Weights
from core.model.result import Result
from core.model.rules import Rules
from core.model.stations import Stations
from core.model.takg_settings import TakgSettings
from core.model.verification import violations
from core.run import Progress, Run, find_paths
from core.solver import add_bound, solve, solve_in, with_run_keywords
from core.wording import count

PROOF_SECONDS = 10.0  # For QIP to settle one K.
# Shares of the time left, under a time limit.
SEARCH_SHARE = 0.7
TRIAL_SHARE = 0.3
TRIAL_WORK = 12_000  # Iterations × stations after which TAKG gives up on one K, within the next limits.
TRIAL_ITERATIONS = (2, 30)
RESOLUTION = 200  # Bisection ends within 1/200 of K, since each step costs a solve.
HEADROOM = 1.05  # A first plan is quick to find with this many more servers than the bound.


@with_run_keywords
def fewest_servers(
    problem: Problem,
    method: str = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    bound: bool = False,
    stop: threading.Event | None = None,
    on_progress: OnProgress | None = None,
    cores: int | None = None,
    takg: TakgSettings | None = None,
) -> Result:
    """Find the smallest K that meets the rules, and the best plan at that K. `time_limit` is for all of it.

    Args:
        problem: Its own K is ignored.
        method: "auto", "takg" or "qip".
        {run_keywords}

    Returns:
        The plan. Its K is proved smallest where it equals `k_lower_bound`.

    Raises:
        InputError: A setting is out of range, or the method is another one, or QIP with too large a problem.
        NoPlanError: No K gave a plan.
    """
    if method not in ("auto", "takg", "qip"):
        raise InputError(f'The search for the fewest servers takes the method auto, takg or qip, not "{method}".')
    if method == "qip" and (cause := too_large(problem)):
        raise InputError(f"{cause} Use auto or takg.")
    problem.require_solvable()
    run = Run("takg" if method == "auto" else method, seed, time_limit, stop, on_progress, cores, takg)
    with run.off_the_clock():
        find_paths(problem, on_progress)
        _warm_up(run, problem)
    with naming_cut_off(problem):
        search = _Search(problem, method, run, on_progress)
        result = search.polish(search.smallest())
    if bound and not run.stop.is_set():
        return add_bound(result, stop=stop, on_progress=on_progress, cores=cores)
    return result


def _warm_up(run: Run, problem: Problem) -> None:
    """A toy solve keeps imports and compiling off the clock."""
    rules = Rules(max_distance=1000 if problem.limits_links else None)
    solve(
        Problem(Stations(["a", "b", "c"], 0.0, [0.0, 1.0, 2.0]), 2, rules=rules),
        "takg",
        on_progress=lambda progress: run.report(progress.stage),
        cores=run.cores,
        takg=TakgSettings(max_iterations=1),
    )


class _Search:
    def __init__(self, problem: Problem, method: str, run: Run, on_progress: OnProgress | None) -> None:
        self._problem, self._method, self._run, self._on_progress = problem, method, run, on_progress
        is_small = not problem.constraints.survive or choices(problem) <= MAX_CHOICES
        self._exact = method != "takg" and fits(problem) and is_small
        self._least, self._extensible, self._most = extent(problem)
        self._failed = 0  # The largest K at which no plan was found.
        self._failure = NoPlanError("Give the search a longer time limit, or loosen a rule.", proved=False)
        self._start: Plan | None = None  # The best plan, or a smaller one that breaks some rule.
        self._best: Result | None = None
        self._is_near = False  # Whether the best is likely at the fewest, or nearly, and each failure is slow.

    def smallest(self) -> Result:
        """A first plan at the smallest K that is found to have one."""
        from core.methods.cover import covers  # These need SciPy and numba, which are slow to import.
        from core.methods.takg.stopping import give_up_seconds

        run = self._run
        if self._problem.constraints.survive:
            self._take_surviving()
        elif self._problem.limits_links:
            for cover in covers(self._problem, self._least, run):
                self._take(*cover)
        if self._least > self._most:
            reason = f"The rules need at least {self._least:,} servers, and allow {self._most:,}. Loosen one of them."
            raise NoPlanError(reason, proved=True)
        # A start of about the right size usually leads to a plan. With capacities alone, so does the bound.
        likely = max(self._least, 0 if self._start is None else self._start.problem.k)
        k = math.floor(likely * HEADROOM) if self._start is None else likely
        step = max(1, k // 20)
        while self._best is None:
            if run.over or self._lowest_open > self._most:
                raise self._failure
            # Where a proof at one K says nothing of fewer servers, QIP takes each K in turn.
            k = min(k, self._most, max(self._extensible, self._lowest_open) if self._exact else k)
            self._try(k, TRIAL_SHARE * 2 if k < self._most else 1.0)
            k, step = k + step, 2 * step
            if run.time_limit is None and run.seconds > give_up_seconds(self._problem.n) / 2:
                k = self._most  # One last try, where a plan is easiest to find.
        with run.within(SEARCH_SHARE * run.remaining):
            if self._lowest_open <= likely < self._best.problem.k and not self._is_near:
                self._try(likely, TRIAL_SHARE)
            while (k := self._best.problem.k) - self._lowest_open >= (step := max(1, k // RESOLUTION)) and not run.over:
                self._try(k - step if self._is_near else (self._lowest_open + k) // 2, TRIAL_SHARE)
        return self._best

    def polish(self, first: Result) -> Result:
        """The best plan at that K for the caller's weights, with what is known of K."""
        run, problem, best = self._run, first.problem, replace(first, notes=())

        def show(progress: Progress) -> None:
            if progress.best is not None and self._best is not None and progress.best.objective < self._best.objective:
                self._best = self._result(problem, progress.best)
            self._report(f"K={problem.k}: {progress.stage}", progress.fraction)

        if not run.over:
            started = problem if problem.rules.previous is not None else self._with_start(problem)
            with suppress(NoPlanError):
                found = self._solve(started, self._method, 1.0, run.takg, run.stop, show)
                best = replace(found, plan=min(found, first, key=lambda result: result.objective).plan)
        return self._result(problem, best)

    @property
    def _lowest_open(self) -> int:
        return max(self._least, self._failed + 1)

    def _take(self, least: int, plan: Plan | None) -> None:
        self._least = max(self._least, least)
        if plan is not None:
            plan = replace(plan, problem=replace(self._problem, k=len(plan.servers)))
            if self._best is None or plan.problem.k < self._best.problem.k:
                self._start = plan
                if not violations(plan):
                    self._best = self._result(plan.problem, self._run.result(plan))

    def _take_surviving(self) -> None:
        """Covers give a bound, and the search with backups a plan."""
        from core.methods.cover import servers_to_survive
        from core.methods.survival.mending import with_few_servers

        problem, run = self._problem, self._run
        with run.within(TRIAL_SHARE * run.remaining):
            self._least = servers_to_survive(problem, self._least, run)
        is_tiny = self._exact and choices(problem) <= FEW_CHOICES
        if self._least <= self._most and not is_tiny and (problem.limits_backups or problem.limits_links):
            with run.within(SEARCH_SHARE * run.remaining):
                self._take(self._least, with_few_servers(problem, self._least, run))
            self._is_near = self._best is not None

    def _try(self, k: int, share: float) -> None:
        """Look for any plan at this K. The weights are those that help to meet the rules, not the caller's."""
        problem, found = replace(self._problem, k=k), list[Result]()
        exact = self._exact
        weights = Weights(**{load.term: load.capped and not exact for load in problem.constraints.loads}, distance=1)
        started = problem if limits_change(problem) else self._with_start(problem)
        rules = replace(started.rules, steady=False)
        balance = "peak" if problem.stations.periods else problem.balance  # Even sums do not keep to a capacity.
        trial = replace(started, weights=weights, rules=rules, balance=balance, distance_scale=None, raw_units=False)
        effort = TakgSettings(max_iterations=int(np.clip(TRIAL_WORK // problem.n, *TRIAL_ITERATIONS)))
        stop = InnerStop(self._run.stop)

        def stop_at_a_plan(progress: Progress) -> None:
            if progress.best is not None:
                found.append(progress.best)
                stop.set()
            self._report(f"Trying K={k}: {progress.stage}")

        try:
            with self._run.within(PROOF_SECONDS if exact and self._run.time_limit is None else math.inf):
                found.append(self._solve(trial, "qip" if exact else "takg", share, effort, stop, stop_at_a_plan))
        except NoPlanError as error:
            self._failed, self._failure = k, error
            if error.proved and k <= max(self._extensible, self._least):
                self._least = k + 1
            if self._least > self._most:
                self._failure = NoPlanError("With any number of servers, every plan breaks a rule. Loosen one.", True)
            elif k < self._most or error.proved:  # A proof for one K is none for every K.
                reason = f"The search went up to {count(k, 'server')}. Give the search a longer time limit."
                self._failure = NoPlanError(reason, proved=False)
        else:
            self._best = self._result(problem, replace(found[0], lower_bound=None, notes=()))
            self._start = self._best.plan
            self._report(f"Found a plan with {count(k, 'server')}")

    def _solve(
        self, problem: Problem, method: str, share: float, takg: TakgSettings, stop: threading.Event, show: OnProgress
    ) -> Result:
        run = self._run
        seconds = run.remaining * (1.0 if run.time_limit is None else share)
        limit = None if math.isinf(seconds) else max(seconds, 1e-3)
        inner = Run(method, run.seed, limit, stop, show, run.cores, takg)
        inner.seeks_cover = False
        return solve_in(problem, inner)

    def _with_start(self, problem: Problem) -> Problem:
        """An earlier plan with no limit on change rules nothing out, and the search starts from it."""
        if self._start is None:
            return problem
        return replace(problem, rules=replace(problem.rules, previous=self._start.assignment))

    def _result(self, problem: Problem, found: Result) -> Result:
        """A plan that was found for a variant of the problem, verified and measured against the problem itself."""
        result = self._run.result(replace(found.plan, problem=problem))
        result = replace(
            result,
            method=found.method,
            lower_bound=found.lower_bound,
            k_lower_bound=self._least,
            history=tuple((seconds + result.seconds - found.seconds, value) for seconds, value in found.history),
            notes=found.notes,
        )
        return replace(result, notes=(_verdict(problem, result.k_lower_bound or 1), *result.notes))

    def _report(self, stage: str, fraction: float | None = None) -> None:
        if self._on_progress is not None:
            self._on_progress(Progress(stage, self._run.seconds, fraction, self._best))


def _verdict(problem: Problem, least: int) -> str:
    k = problem.k
    if least < k:
        return f"The fewest found is {count(k, 'server')} (not proved): no plan has fewer than {least:,}."
    if not (problem.limits_links or problem.limits_backups or problem.constraints.capped):
        return f"No capacity or reach is set, so the fewest possible is {count(k, 'server')} (proved)."
    return f"The fewest possible is {count(k, 'server')} (proved)."
