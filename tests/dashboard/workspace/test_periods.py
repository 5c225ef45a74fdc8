"""What becomes of the choice of periods when the files change."""

from dashboard.workspace.differences import NO_TIMES
from dashboard.workspace.file_changes import open_sample, plan_by
from dashboard.workspace.inputs import HOURLY, File, offered_period
from tests.dashboard.workspace.support import (
    act,
    add_counts,
    choose,
    counts,
    open_file,
    opened,
    queries,
    remove,
    table,
    told,
    unused,
    with_column,
)


def timed(name="timed.csv", times=("2024-03-04 07:00", "2024-03-04 18:00"), header="id,time,queries"):
    rows = (f"s{row},{time},{row + place}\n" for place, time in enumerate(times) for row in range(8))
    return File(name, f"{header}\n{''.join(rows)}".encode())


def by_hour():
    return act(opened(table(), timed()), plan_by, "hour")


def periods(workspace):
    return workspace.dataset.stations.periods


def test_only_counts_with_times_bring_the_offer():
    assert offered_period(opened(table(), timed()).dataset.stations) == "hour"
    assert offered_period(opened(table(), counts()).dataset.stations) is None
    assert offered_period(by_hour().dataset.stations) is None


def test_the_next_files_with_times_are_read_by_the_hour_too():
    workspace = open_file(by_hour(), table("corrected.csv", n=7))
    assert periods(workspace) == ("07", "18")
    assert '"Periods" set to "By the hour"' in told(workspace)
    assert periods(add_counts(workspace, timed(times=("2024-04-01 08:00", "2024-04-01 09:00")))) == ("08", "09")


def test_counts_without_times_are_not_used_beside_those_by_the_hour():
    workspace = add_counts(by_hour(), counts())
    assert (workspace.dataset, list(unused(workspace))) == (by_hour().dataset, ["counts.csv"])
    assert queries(remove(workspace, "timed.csv")) == [100] * 8


def test_periods_rest_with_a_notice_while_no_file_has_times():
    for changed in (remove(by_hour(), "timed.csv"), open_file(by_hour(), table("other.csv", prefix="t"))):
        assert periods(changed) == ()
        assert NO_TIMES in told(changed) and "Balance: Relieve the busiest → Even out all servers" in told(changed)
    assert periods(add_counts(choose(opened(), period="hour"), timed())) == ("07", "18")


def test_a_time_that_cannot_be_read_is_refused_and_never_summed():
    faulty = timed(times=("2024-03-04 07:00", "2024-03-04 08:00", "soon"))
    assert periods(workspace := add_counts(by_hour(), faulty)) == ("07", "18")
    alone = add_counts(remove(by_hour(), "timed.csv"), faulty)
    assert "soon" in unused(workspace)["timed.csv"] and "soon" in unused(alone)["timed.csv"]


def test_the_offer_is_for_the_files_in_use_and_not_for_one_that_was_refused():
    workspace = open_file(opened(table(), timed()), table("bad.csv", without=["lat"]))
    assert periods(plan_by(workspace, "hour")) == ("07", "18")


def test_the_period_column_is_one_of_the_counts_and_goes_with_them():
    workspace = with_column(opened(table(), timed(times=("wet", "dry"), header="id,sky,queries")), "period", "sky")
    workspace = plan_by(workspace, "each")
    assert set(periods(workspace)) == {"wet", "dry"}
    assert queries(remove(workspace, "timed.csv")) == queries(opened())


def test_the_order_of_dates_is_asked_again_for_other_counts():
    unclear = timed(times=("04/03/2024 07:00", "04/03/2024 18:00"))
    answered = choose(plan_by(opened(table(), unclear), "hour-of-week"), date_order="day-first")
    assert periods(answered) == ("Mon 07", "Mon 18")
    assert periods(open_file(answered, table("corrected.csv"))) == ("Mon 07", "Mon 18")
    other = add_counts(remove(answered, "timed.csv"), timed(times=("05/03/2024 07:00", "05/03/2024 18:00")))
    assert "date-order" in [remedy.option for remedy in unused(other)["timed.csv"].remedies]


def test_the_hourly_sample_passes_nothing_on():
    workspace = open_file(open_sample(opened(), HOURLY), table("mine.csv", 9))
    assert (workspace.dataset.file.choices.period, len(workspace.files.given)) == (None, 1)
