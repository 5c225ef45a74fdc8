import threading

from dashboard.workspace import jobs
from tests.dashboard.support import PATIENCE, job_threads


def test_a_burst_of_changes_runs_only_the_first_job_and_the_last():
    lane, running, release, ran = jobs.Lane(), threading.Event(), threading.Event(), []
    lane.start(lambda stop, _: (running.set(), release.wait(PATIENCE), ran.append(("first", stop.is_set()))))
    assert running.wait(PATIENCE)
    for change in range(50):
        lane.start(lambda *_, change=change: ran.append(change))
    release.set()
    for thread in job_threads():
        thread.join(PATIENCE)
    assert ran == [("first", True), 49]


def test_jobs_past_the_limit_wait_their_turn_and_can_be_stopped_while_waiting():
    lanes, started = [jobs.Lane() for _ in range(jobs.MAX_RUNNING + 2)], threading.Semaphore(0)
    *busy, cancelled, patient = lanes
    for lane in busy:
        lane.start(lambda stop, _: (started.release(), stop.wait(PATIENCE)))
        assert started.acquire(timeout=PATIENCE)
    try:
        for lane in (cancelled, patient):
            lane.start(lambda *_: "ran")
        cancelled.job.stop.set()
        assert cancelled.job.done.wait(PATIENCE)
        assert cancelled.job.outcome is None
        assert not patient.job.done.wait(0.2)
        assert patient.job.progress.stage == jobs.WAITING
    finally:
        for lane in busy:
            lane.job.stop.set()
    assert patient.job.done.wait(PATIENCE)
    assert patient.job.outcome == "ran"
