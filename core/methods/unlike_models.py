"""A plan at a given K where no one model is largest in both memory and queries.

TAKG and QIP know only a capacity for each load at each site. So they first solve the loose problem, in which a server
has the most memory of any model and the most queries of any. Its bounds and its proofs hold for the real one. If some
server then fits no model, each site is given one model, and any plan of that tight problem is valid. QIP ends with its
direct model, which chooses the models too.
"""

import itertools
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace

import numpy as np

from core.errors import Advice, NoPlanError
from core.methods import qip, takg
from core.methods.assignment_model import no_plan
from core.methods.cost.measures import peak_totals, priced
from core.methods.feasibility.advice import FEWEST, plain_plan
from core.methods.feasibility.proofs import check_rules
from core.methods.qip import tuning
from core.methods.qip.direct_model import solve_direct
from core.methods.qip.incumbent import Incumbent
from core.methods.qip.limits import proves_quickly
from core.methods.variants import as_kind
from core.model.arrays import Floats, Ints
from core.model.metrics import measure
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.verification import violations
from core.run import Run

LOOSE_SHARE = 0.4  # Of the time, at most, so that more than half is left if its plan will not do.
TIGHT_SHARE = 0.3  # Of the time then left, at most, where QIP's direct model follows.
TRIES = 6  # Tight problems. One that has no plan costs TAKG its whole patience.
SOLE_MODELS = 2  # Of those, at most, have one model at every site.


@dataclass(frozen=True, eq=False)
class Capped(Problem):
    """A problem with no models, and a `ceiling` in their place: sites by loads. It leaves the objective as it is."""

    ceiling: Floats = field(kw_only=True, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        pairs = zip(self.constraints.loads, self.ceiling.T, strict=True)
        loads = tuple(replace(load, capacity=capacity) for load, capacity in pairs)
        self._set(constraints=replace(self.constraints, loads=loads))


def capped(problem: Problem, model_at: Ints | None = None) -> Problem:
    """The tight problem with this model at each site, or else the loose one."""
    return as_kind(Capped, problem, costs=None, ceiling=ceiling_of(problem, model_at)).with_scales(problem.scales)


def ceiling_of(problem: Problem, model_at: Ints | None) -> Floats:
    ceiling = np.transpose([load.capacity for load in problem.constraints.loads])
    return ceiling if model_at is None else np.minimum(ceiling, priced(problem).capacity[model_at])


class Attempt(Run):
    """The part of a run that solves a loose or a tight problem. It passes on only what holds for the real one."""

    def __init__(self, outer: Run, problem: Problem, is_loose: bool, number: int = 0) -> None:
        super().__init__(outer.method, outer.seed + number, None, outer.stop, None, outer.cores, outer.takg)
        self._outer, self._problem, self._is_loose = outer, problem, is_loose
        self._deadline = outer.seconds + outer.remaining
        self.time_limit = outer.time_limit if outer.method == "qip" else None  # TAKG would use all of it.
        self.notes, self.seeks_cover = outer.notes, outer.seeks_cover
        self.shown: Plan | None = None  # The last valid plan on the way. A better one may then have broken the rule.

    @property
    def seconds(self) -> float:
        return self._outer.seconds

    def off_the_clock(self) -> AbstractContextManager[None]:  # type: ignore[override]
        return self._outer.off_the_clock()

    def report(self, stage: str | None = None, fraction: float | None = None) -> None:
        self._outer.report(stage)

    def improve(self, plan: Plan) -> None:
        if not violations(real := replace(plan, problem=self._problem)):
            self.shown = real
            self._outer.improve(real)

    def raise_bound(self, bound: float) -> None:
        super().raise_bound(bound)
        if self._is_loose and self.lower_bound is not None:
            self._outer.raise_bound(self.lower_bound)

    def plan_by(self, method: Callable[[Problem, Run], Plan], variant: Problem) -> Plan | None:
        """As a plan for the real problem, whose rule on models it may break."""
        try:
            check_rules(variant)
            return replace(method(variant, self), problem=self._problem)
        except NoPlanError as error:
            if error.proved and self._is_loose:
                raise
        return None


def plan(problem: Problem, run: Run) -> Plan:
    """By the run's method, which is TAKG or QIP."""
    if run.method == "qip":
        with run.within(run.time_limit or tuning.DEFAULT_SECONDS):
            return _proved(problem, run)
    if (found := _searched(problem, run, takg.plan, 1.0)) is None:
        cause = f"TAKG searched for {run.seconds:.1f} s, and no one model is largest in both memory and queries. "
        raise NoPlanError(Advice(cause, "Offer one that is, loosen a rule, or ", FEWEST, "."), proved=False)
    return found


def _proved(problem: Problem, run: Run) -> Plan:
    share = 0.0 if proves_quickly(problem) else TIGHT_SHARE  # The direct model finds a small plan sooner.
    best = Incumbent(problem, run, _searched(problem, run, qip.plan, share))
    best.raise_bound(run.lower_bound or 0.0)
    finished = best.proved or solve_direct(best)
    if best.plan is None:
        raise no_plan(finished)
    return best.plan


def _searched(problem: Problem, run: Run, method: Callable[[Problem, Run], Plan], share: float) -> Plan | None:
    """The best valid plan from the loose problem, by this method, and from tight ones, in this share of the time."""
    with run.within(LOOSE_SHARE * run.remaining):
        loose = (attempt := Attempt(run, problem, is_loose=True)).plan_by(method, capped(problem))
    found = [] if loose is None or violations(loose) else [(loose, attempt.afresh)]
    uses_time = run.time_limit is not None and run.method == "takg" and not problem.rules.steady
    plain = plain_plan(problem)
    spare = [(one, None) for one in (attempt.shown, plain) if one is not None]
    with run.within(share * run.remaining):
        for number, model_at in enumerate(itertools.islice(_choices(problem, loose or plain, run.seed), TRIES)):
            if run.over or (found and not uses_time):
                break
            attempt = Attempt(run, problem, is_loose=False, number=number)
            if (tight := attempt.plan_by(takg.plan, capped(problem, model_at))) is not None:
                found.append((tight, attempt.afresh))
    plans = found if found and problem.rules.steady else found + spare
    best, run.afresh = min(plans, key=lambda one: measure(one[0]).objective, default=(None, None))
    return best


def suited_models(plan: Plan) -> Ints:
    """For each site, the model that best suits the territory around it."""
    suited = priced(plan.problem).least_overloaded(plan.needs)
    model_at = suited[plan.territory_of[plan.problem.places.nearest_stations()]]
    model_at[plan.servers] = suited
    return model_at


def _choices(problem: Problem, near: Plan | None, seed: int) -> Iterator[Ints]:
    """A model for each site: that which suits the territory around it; one for all; and then mixtures at random.

    Where unlike sites stand side by side, TAKG chooses the mixture of models as it moves its servers.
    """
    tariff, loads = priced(problem), problem.constraints.loads
    if near is not None:
        yield suited_models(near)
    useful = tariff.unsurpassed
    even = peak_totals(problem) / problem.k
    fill = (even / tariff.limit[useful]).max(axis=1)
    for model in useful[np.argsort(fill, kind="stable")][: min(SOLE_MODELS, int((fill <= 1).sum()))]:
        yield np.full(problem.n_sites, model)
    own = problem.places.of_own_station(np.transpose([load.by_period.max(axis=1) for load in loads]))
    holds_own, rng = (own[:, None] <= tariff.limit[useful]).all(axis=2), np.random.default_rng(seed)
    while True:
        yield useful[(rng.random(holds_own.shape) + holds_own).argmax(axis=1)]
