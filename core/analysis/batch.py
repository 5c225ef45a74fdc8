"""Many solves as one piece of work, which shows progress, can be stopped, and keeps what has finished."""

import pickle
import threading
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from core.analysis.cluster.connection import ClusterError, dask_backend
from core.analysis.study import Study
from core.errors import InputError, NoPlanError
from core.model.options import whole_number
from core.model.problem import Problem
from core.model.result import Result
from core.run import Progress
from core.solver import Method, name_of, solve

OnProgress = Callable[[Progress], None]
Outcome = Result | InputError | NoPlanError | None  # None for a solve that was stopped.
Answers = Generator[tuple[int, Outcome], None, None]  # Each task's place and outcome, as it ends.

STOPPED = "Stopped before it finished."


class Task(NamedTuple):
    label: str
    problem: Problem
    method: Method
    seed: int


class InnerStop(threading.Event):
    """Counts as set once it or the caller's signal is. Setting it leaves the caller's alone."""

    def __init__(self, outer: threading.Event | None) -> None:
        super().__init__()
        self._outer = outer

    def is_set(self) -> bool:
        return super().is_set() or (self._outer is not None and self._outer.is_set())


class Batch:
    """Call `run`, once. `keywords` go to each `solve`, and must pickle for other processes."""

    def __init__(
        self, tasks: Sequence[Task], stop: threading.Event | None, on_progress: OnProgress | None, **keywords: Any
    ) -> None:
        self._tasks, self._stop, self._on_progress, self._keywords = tasks, InnerStop(stop), on_progress, keywords
        self._outcomes: dict[int, Outcome] = {}
        self._started = time.perf_counter()
        self._reporting = threading.Lock()

    def run(self, in_turn: bool = False) -> Study:
        """The solves share the cores, or take turns so that their times compare. On a Dask cluster they run at once."""
        if (dask := dask_backend()) is not None:
            answers = self._on_cluster(dask)
        else:
            answers = (self._here(place) for place in range(len(self._tasks))) if in_turn else self._in_parallel()
        with closing(answers):
            try:
                for place, outcome in answers:
                    self._keep(place, outcome)
            finally:  # Ctrl-C would otherwise leave the threads solving.
                self._stop.set()
        return self._study()

    def _in_parallel(self) -> Answers:
        """Through joblib: in threads, unless `parallel_config` names another back end."""
        import joblib  # Slow to import, and `import core` reaches this module.

        backend = joblib.parallel.get_active_backend(prefer="threads")[0]
        cores = backend.effective_n_jobs(self._most_cores() or -1)
        if getattr(backend, "supports_sharedmem", False):
            self._keywords["cores"] = max(1, cores // len(self._tasks))
            calls = [partial(self._here, place) for place in range(len(self._tasks))]
        else:  # Another process cannot see the stop signal, so there a solve that has begun runs to its end.
            self._keywords["cores"] = 1
            calls = [_for_a_process(place, task, self._keywords) for place, task in enumerate(self._tasks)]
        jobs = min(cores, len(self._tasks))
        return_as = "generator_unordered" if backend.supports_return_generator else "list"
        parallel = joblib.Parallel(jobs, prefer="threads", batch_size=1, pre_dispatch=jobs, return_as=return_as)
        self._report("Starting")
        yield from parallel(joblib.delayed(call)() for call in calls if not self._stop.is_set())

    def _on_cluster(self, backend: Any) -> Answers:
        from core.analysis.cluster.dispatch import Dispatch

        if own := [name_of(task.method) for task in self._tasks if callable(task.method)]:
            raise InputError(f'A cluster runs only built-in methods, not "{own[0]}". Run it without the Dask back end.')
        most, self._keywords["cores"] = self._most_cores(), 1
        calls = [partial(_outcome, task, **self._keywords) for task in self._tasks]
        self._report("Starting")
        return Dispatch(backend, most if most and most > 0 else None, self._stop, self._report).answers(calls)

    def _most_cores(self) -> int | None:
        """The caller's number, or else joblib's `n_jobs`, which may count down from all."""
        from joblib.parallel import get_active_backend

        given = self._keywords["cores"]
        return get_active_backend()[1] if given is None else whole_number(given, "The number of cores", 1)

    def _here(self, place: int) -> tuple[int, Outcome]:
        if self._stop.is_set():
            return place, None
        self._report("Starting", place)
        keywords = self._keywords | {"on_progress": lambda progress: self._report(progress.stage, place)}
        return _attempt(place, self._tasks[place], stop=self._stop, **keywords)

    def _keep(self, place: int, outcome: Outcome) -> None:
        if outcome is None:
            return
        task = self._tasks[place]
        if isinstance(outcome, Result) and outcome.problem is not task.problem:  # It came back as a copy.
            outcome = replace(outcome, plan=replace(outcome.plan, problem=task.problem))
        self._outcomes[place] = outcome
        self._report("Finished" if isinstance(outcome, Result) else "Skipped", place)

    def _report(self, stage: str, place: int | None = None) -> None:
        if self._on_progress is not None:
            stage = stage if place is None else f"{self._tasks[place].label}: {stage}"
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


def _for_a_process(place: int, task: Task, keywords: dict[str, Any]) -> Any:
    """A call that takes its method along by value, since a lambda or a notebook's function cannot be imported."""
    from joblib import wrap_non_picklable_objects as by_value

    try:
        pickle.dumps(by_value([task.method]))
    except Exception as error:  # Whatever the function holds on to may refuse in a way of its own.
        cause = f'The method "{name_of(task.method)}" cannot be sent to another process ({error}).'
        raise InputError(f"{cause} Use joblib's default back end, which runs it in threads.") from error
    return by_value(partial(_attempt, place, task, **keywords))


def _attempt(place: int, task: Task, **keywords: Any) -> tuple[int, Outcome]:
    return place, _outcome(task, **keywords)


def _outcome(task: Task, stop: threading.Event | None = None, **keywords: Any) -> Outcome:
    try:
        result = solve(task.problem, task.method, seed=task.seed, stop=stop, **keywords)
    except (InputError, NoPlanError) as error:
        return None if stop is not None and stop.is_set() else error
    # A plan that was cut short would stand in the table as if it were the method's best.
    return None if result.stopped_early else result


def _telling_error(outcomes: Sequence[tuple[Task, Outcome]]) -> InputError | NoPlanError:
    """Why a study has no plan at all. The failure at the largest K says most, and then a proof."""
    if failed := [(task.problem.k, why) for task, why in outcomes if isinstance(why, NoPlanError)]:
        return max(failed, key=lambda failure: (failure[0], failure[1].proved))[1]
    return InputError(" ".join(dict.fromkeys(str(why) for _, why in outcomes)))
