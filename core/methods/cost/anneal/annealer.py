"""One cooling after another, in rounds. Each district carries its own seed, so threads never change a plan."""

import itertools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import NamedTuple

import joblib
import numpy as np

from core.methods.compiling.decorators import warming_up
from core.methods.compiling.records import Record
from core.methods.cost.anneal import steps, tuning
from core.methods.cost.anneal.aims import Aim
from core.methods.cost.anneal.market import build_market
from core.methods.cost.anneal.records import COURSE, POST, District, new_patch
from core.methods.cost.anneal.scoring import score
from core.methods.cost.anneal.walks import Walk
from core.methods.cost.measures import plan_of
from core.model.arrays import Ints
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run

POLL_SECONDS = 0.01


class Found(NamedTuple):
    site_of: Ints
    tally: Record

    @property
    def valid(self) -> bool:
        return not self.tally["faults"]


class Stage(NamedTuple):
    """Where a cooling stands. `size` is the plan's, by which the temperature was scaled."""

    progress: float
    temperature: float
    size: float


AT_REST = Stage(0.0, 0.0, 0.0)


def better(aim: Aim, *found: Found) -> Found:
    """The first of the best."""
    return min(found, key=lambda one: score(aim.judge(), one.tally))


class Annealer:
    """Close it to end its threads."""

    district_servers, effort = tuning.DISTRICT_SERVERS, 1.0
    temperatures = tuning.FIRST_TEMPERATURE, tuning.LAST_TEMPERATURE

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run, self.market = problem, run, build_market(problem)
        self.rng = np.random.default_rng(run.seed)
        self.shows = True
        self._anchors = problem.places.nearest_stations()
        self._pool = ThreadPoolExecutor(run.cores or joblib.cpu_count(), thread_name_prefix="anneal")
        self._next_showing = 0.0
        self._shown: Found | None = None
        work = self.effort * tuning.WORK * math.sqrt(problem.n) * min(1, problem.n / tuning.TINY)
        self._round_work = work / tuning.ROUNDS
        self._warm_up()

    def close(self) -> None:
        self.market.facts["stop"] = True
        self._pool.shutdown(cancel_futures=True)

    def plan(self, found: Found) -> Plan:
        return plan_of(self.problem, found.site_of)

    def tallied(self, site_of: Ints) -> Found:
        return Found(site_of, self._walk(site_of).tally)

    def improved(self, found: Found, aim: Aim, effort: float = 1.0) -> Found:
        """Cool once, with this share of the default work. With a time limit, go on until the deadline."""
        run = self.run
        is_timed = run.time_limit is not None and run.method != "qip"  # The exact program has a use for the rest.
        self.show(found)
        for turn in itertools.count():
            started = run.seconds
            found = self.cooled(found, aim, effort * (tuning.FIRST_EFFORT if is_timed else 1.0))
            if run.over or not (is_timed or (not found.valid and turn < tuning.RETRIES)):
                break
            if is_timed:  # Each cooling is longer than the last, and the last takes all that is left.
                effort *= 2 if run.remaining > tuning.LAST_COOLING * (run.seconds - started) else math.inf
        return found

    def show(self, found: Found, fraction: float | None = None) -> None:
        """Offer a plan, unless verifying it would take too much of the time."""
        run = self.run
        if self.shows and found.valid and found is not self._shown and (started := run.seconds) >= self._next_showing:
            run.improve(self.plan(found))
            self._shown, self._next_showing = found, started + (run.seconds - started) / tuning.SHOWING_SHARE
        run.report("Searching", fraction)

    def cooled(self, best: Found, aim: Aim, effort: float, heat: float = 1.0) -> Found:
        """The best plan of one cooling. It cools faster where the deadline would come first."""
        run, walks, guide = self.run, [self._walk(best.site_of)], aim
        started, allowed, rounds = run.seconds, run.remaining, tuning.ROUNDS * max(1.0, effort)
        work, done = self._round_work * min(1.0, effort), 0.0
        for turn in itertools.count():
            progress = max(turn / rounds, (run.seconds - started) / allowed if allowed else 1.0)
            if progress >= 1 or run.over:
                break
            if progress >= done + 1 / tuning.SELECTIONS or turn == 0:
                leader, done = min(walks, key=lambda walk: score(guide.guide(progress), walk.tally)), progress
                walks = [leader, *(leader.twin() for _ in range(0 if leader.divides else tuning.WALKS - 1))]
            first, size = self.temperatures[0] * heat, guide.size(walks[0].tally)
            temperature = first * (self.temperatures[1] / first) ** progress
            temperature *= size / len(walks[0].servers)
            pace = min(1.0, (allowed / tuning.ROUNDS) * tuning.WORK_PER_SECOND / work)
            self._advance(walks, guide.guide(progress), aim, Stage(progress, temperature, size), work * pace)
            best = better(aim, best, *(Found(walk.best_site_of.copy(), walk.best) for walk in walks))
            if aim.budget is not None:
                overspends = np.mean([aim.cost(walk.tally) for walk in walks]) > aim.budget
                guide = guide.steered(aim, bool(overspends), progress)
            self.show(best, run.seconds / run.time_limit if run.time_limit else None)
        return best

    def _advance(self, walks: list[Walk], guide: Record, aim: Aim, stage: Stage, work: float) -> None:
        """One round. Each district has its share of the work, and of what is left of the budget."""
        divided, tasks = [walk.districts(self.rng) for walk in walks], []
        for walk, districts in zip(walks, divided, strict=True):
            for district, task in zip(districts, self._tasks(walk, districts, stage), strict=True):
                course, share = district.course, len(district.rows) / self.problem.n
                course["temperature"], course["aim"], course["judge"] = stage.temperature, guide, aim.judge()
                if aim.budget is not None and len(districts) > 1:
                    own = aim.cost(course["tally"]) + share * (guide["budget"] - aim.cost(walk.tally))
                    course["aim"]["budget"] = course["judge"]["budget"] = own
                part = (share + 1 / len(districts)) / 2 if len(districts) > 2 else 1 / len(districts)
                tasks.append(partial(task, work * part / len(walks)))
        self._run_all(tasks)
        for walk, districts in zip(walks, divided, strict=True):
            walk.note(districts)

    def _walk(self, site_of: Ints) -> Walk:
        walk = Walk(self.problem, site_of, self._anchors, self.district_servers)
        districts = walk.districts(self.rng)
        self._run_all([partial(task, 0.0) for task in self._tasks(walk, districts, AT_REST)])
        walk.note(districts)
        return walk

    def _tasks(self, walk: Walk, districts: list[District], stage: Stage) -> list[Callable[[float], None]]:
        """For each district, a function that does so much work on it."""
        return [partial(self._work_on, district) for district in districts]

    def _work_on(self, district: District, work: float) -> None:
        patch = new_patch(len(district.rows), len(district.servers), self.market.demand.shape[1])
        steps.walk(self.market, district, patch, work)

    def _run_all(self, tasks: Sequence[Callable[[], None]]) -> None:
        self.market.facts["stop"] = False
        futures = [self._pool.submit(task) for task in tasks]
        while wait(futures, timeout=POLL_SECONDS).not_done:
            self.market.facts["stop"] = self.run.over
        for future in futures:
            future.result()

    def _warm_up(self) -> None:
        """Compile each kernel, or load it from the disk cache, by calling it on a district with nothing in it."""
        with warming_up(self.run):
            none, course = np.zeros(0, np.int64), np.zeros(1, COURSE)[0]
            self._work_on(District(course, none, none, np.zeros(0, POST), none, none), 0.0)
