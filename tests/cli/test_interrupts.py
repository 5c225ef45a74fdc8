import signal
import threading

import pytest

import core
from core.cli import interrupts, progress
from core.methods.compiling.decorators import COMPILING
from tests.support import on_a_line


@pytest.fixture
def stuck():
    """Makes work that reports, presses Ctrl-C, and then ignores the request to stop."""
    release = threading.Event()

    def work(watching, report):
        watching.report(report)
        signal.raise_signal(signal.SIGINT)
        release.wait()

    yield work
    release.set()


def test_the_last_reported_plan_stands_in_for_a_solve_that_does_not_stop(stuck, monkeypatch):
    monkeypatch.setattr(interrupts, "GRACE_SECONDS", 0.01)
    best, watching = core.solve(core.Problem(on_a_line([1, 2, 3]), 2), "kmeans"), interrupts.Watch()
    with watching.catching_ctrl_c():
        result = watching.solve(lambda: stuck(watching, core.Progress("Searching", 1.0, best=best)))
    assert result.plan is best.plan
    assert result.stopped_early


def test_ctrl_c_does_not_wait_for_the_compiler(stuck, monkeypatch):
    monkeypatch.setattr(interrupts, "GRACE_SECONDS", float("inf"))
    watching = interrupts.Watch()
    with pytest.raises(KeyboardInterrupt), watching.catching_ctrl_c():
        watching.solve(lambda: stuck(watching, core.Progress(COMPILING, 0.0)))
    assert watching.is_working


def test_a_log_gets_few_plain_lines_but_hears_of_compiling_at_once(capsys, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    with progress.display() as draw:
        draw(COMPILING, None)
        for step in range(1, 51):
            now[0] = step / 10
            draw(f"Searching {step}", step / 50)
    assert capsys.readouterr().err.splitlines() == [
        f"   0 s  {COMPILING}",
        "   2 s  40%  Searching 20",
        "   4 s  80%  Searching 40",
    ]
