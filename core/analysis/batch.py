"""Many solves as one piece of work, which shows progress, can be stopped, and keeps what has finished."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from core.analysis.cluster.connection import ClusterError, dask_backend
from core.analysis.study import Study
from core.errors import InputError, NoPlanError
from core.model.options import whole_number
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.result import Result
from core.run import Progress
from core.solver import solve

OnProgress = Callable[[Progress], None]
Outcome = Result | InputError | NoPlanError | None  # None for a solve that was stopped.

STOPPED = "Stopped before it finished."


class Task(NamedTuple):
    label: str
    problem: Problem
    method: str


class InnerStop(threading.Event):
    """Counts as set once it or the caller's signal is. Setting it leaves the caller's alone."""

    def __init__(self, outer: threading.Event | None) -> None:
        super().__init__()
        self._outer = outer

    def is_set(self) -> bool:
        return super().is_set() or (self._outer is not None and self._outer.is_set())


class Batch:
    """Call `in_turn` or `in_parallel`, once. Where joblib's back end is Dask, both share out the solves on its cluster.

    `keywords` go to each `solve`, and must pickle for other processes.
    """

    def __init__(
        self, tasks: Sequence[Task], stop: threading.Event | None, on_progress: OnProgress | None, **keywords: Any
    ) -> None:
        self._tasks, self._stop, self._on_progress, self._keywords = tasks, InnerStop(stop), on_progress, keywords
        self._outcomes: dict[int, Outcome] = {}
        self._started = time.perf_counter()
        self._reporting = threading.Lock()

    def in_turn(self) -> Study:
        """One solve at a time, each with all the cores, so that their times can be compared."""
        if (dask := dask_backend()) is not None:
            return self._on_cluster(dask)
        for place in range(len(self._tasks)):
            self._keep(*self._here(place))
        return self._study()

    def in_parallel(self) -> Study:
        """The solves share the cores, through joblib: in threads, unless `parallel_config` names another back end."""
        import joblib  # Slow to import, and `import core` reaches this module.
        from joblib.parallel import get_active_backend

        if (dask := dask_backend()) is not None:
            return self._on_cluster(dask)
        backend = get_active_backend(prefer="threads")[0]
        cores = backend.effective_n_jobs(self._most_cores() or -1)
        shares_memory = getattr(backend, "supports_sharedmem", False)
        self._keywords["cores"] = max(1, cores // len(self._tasks)) if shares_memory else 1

        def calls() -> Iterator[object]:
            # Another process cannot see the stop signal, so there a solve that has begun runs to its end.
            for place, task in enumerate(self._tasks):
                if self._stop.is_set():
                    return
                if shares_memory:
                    yield joblib.delayed(self._here)(place)
                else:
                    yield joblib.delayed(_attempt)(place, task, **self._keywords)

        jobs = min(cores, len(self._tasks))
        return_as = "generator_unordered" if backend.supports_return_generator else "list"
        parallel = joblib.Parallel(jobs, prefer="threads", batch_size=1, pre_dispatch=jobs, return_as=return_as)
        self._report("Starting")
        try:
            for place, outcome in parallel(calls()):
                self._keep(place, outcome)
        except BaseException:  # Such as Ctrl-C, which would otherwise leave the threads solving.
            self._stop.set()
            raise
        return self._study()

    def _on_cluster(self, backend: Any) -> Study:
        from core.analysis.cluster.dispatch import Dispatch

        def on_stage(place: int | None, stage: str) -> None:
            self._report(stage if place is None else f"{self._tasks[place].label}: {stage}")

        most, self._keywords["cores"] = self._most_cores(), 1
        calls = [partial(_outcome, task, **self._keywords) for task in self._tasks]
        dispatch = Dispatch(backend, most if most and most > 0 else None, self._stop, on_stage)
        self._report("Starting")
        with closing(dispatch.answers(calls)) as answers:
            for place, outcome in answers:
                self._keep(place, outcome)
        return self._study()

    def _most_cores(self) -> int | None:
        """The caller's number, or else joblib's `n_jobs`, which may count down from all."""
        from joblib.parallel import get_active_backend

        given = self._keywords["cores"]
        return get_active_backend()[1] if given is None else whole_number(given, "The number of cores", 1)

    def _here(self, place: int) -> tuple[int, Outcome]:
        if self._stop.is_set():
            return place, None
        task = self._tasks[place]

        def forward(progress: Progress) -> None:
            self._report(f"{task.label}: {progress.stage}")

        self._report(task.label)
        return _attempt(place, task, self._stop, on_progress=forward, **self._keywords)

    def _keep(self, place: int, outcome: Outcome) -> None:
        if outcome is None:
            return
        task = self._tasks[place]
        if isinstance(outcome, Result) and outcome.problem is not task.problem:  # It came back as a copy.
            outcome = replace(outcome, plan=Plan(task.problem, outcome.plan.server_of, outcome.plan.servers))
        self._outcomes[place] = outcome
        self._report(f"{task.label}: {'Finished' if isinstance(outcome, Result) else 'Skipped'}")

    def _report(self, stage: str) -> None:
        if self._on_progress is not None:
            with self._reporting:
                done, total, seconds = len(self._outcomes), len(self._tasks), time.perf_counter() - self._started
                self._on_progress(Progress(f"{stage} ({done:,} of {total:,} done)", seconds, done / total))

    def _study(self) -> Study:
        outcomes = [(task, self._outcomes.get(place)) for place, task in enumerate(self._tasks)]
        results = tuple(outcome for _, outcome in outcomes if isinstance(outcome, Result))
        stopped = len(self._outcomes) < len(self._tasks)
        failure = next((why for _, why in outcomes if isinstance(why, ClusterError)), None)
        if not results and not stopped:
            raise failure or _telling_error(outcomes)
        skipped = [
            (task.label, why.advice if isinstance(why, InputError) else str(why or STOPPED))
            for task, why in outcomes
            if not isinstance(why, Result)
        ]
        return Study(results, tuple(skipped), stopped, None if failure is None else str(failure))


def _attempt(place: int, task: Task, stop: threading.Event | None = None, **keywords: Any) -> tuple[int, Outcome]:
    return place, _outcome(task, stop, **keywords)


def _outcome(task: Task, stop: threading.Event | None = None, **keywords: Any) -> Outcome:
    try:
        result = solve(task.problem, task.method, stop=stop, **keywords)
    except (InputError, NoPlanError) as error:
        return None if stop is not None and stop.is_set() else error
    # A plan that was cut short would stand in the table as if it were the method's best.
    return None if result.stopped_early else result


def _telling_error(outcomes: Sequence[tuple[Task, Outcome]]) -> InputError | NoPlanError:
    """Why a study has no plan at all. The failure at the largest K says most, and then a proof."""
    if failed := [(task.problem.k, why) for task, why in outcomes if isinstance(why, NoPlanError)]:
        return max(failed, key=lambda failure: (failure[0], failure[1].proved))[1]
    return InputError(" ".join(dict.fromkeys(str(why) for _, why in outcomes)))
