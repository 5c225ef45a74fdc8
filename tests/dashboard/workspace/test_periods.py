"""What becomes of the choice of periods when the files change."""

from dataclasses import replace

from dashboard.workspace.file_changes import add_counts, choose, open_file, open_sample, plan_by, remove_counts, undo
from dashboard.workspace.inputs import File, hourly_sample, offered_period
from tests.dashboard.workspace.support import counts, opened, queries, table, told, with_column


def timed(name="timed.csv", times=("2024-03-04 07:00", "2024-03-04 18:00"), header="id,time,queries"):
    rows = (f"s{row},{time},{row + place}\n" for place, time in enumerate(times) for row in range(8))
    return File(name, f"{header}\n{''.join(rows)}".encode())


def by_hour():
    return plan_by(opened(table(), timed()), "hour")


def periods(workspace):
    return workspace.dataset.stations.periods


def test_only_counts_with_times_bring_the_offer():
    assert offered_period(opened(table(), timed()).dataset.stations) == "hour"
    assert offered_period(opened(table(), counts()).dataset.stations) is None
    assert offered_period(by_hour().dataset.stations) is None


def test_the_next_files_with_times_are_read_by_the_hour_too():
    workspace = open_file(by_hour(), table("corrected.csv", n=7))
    assert periods(workspace) == ("07", "18")
    assert "periods by the hour" in told(workspace)
    later = add_counts(workspace, [timed(times=("2024-04-01 08:00", "2024-04-01 09:00"))])
    assert periods(later) == ("08", "09")


def test_files_without_times_drop_the_periods_with_a_notice_and_undo_brings_them_back():
    for changed in (
        add_counts(by_hour(), [counts("timed.csv")]),
        remove_counts(by_hour(), "timed.csv"),
        open_file(by_hour(), table("other.csv", prefix="t")),
    ):
        assert (changed.refusal, changed.inputs.period, periods(changed)) == (None, None, ())
        assert "Dropped" in told(changed) and "periods by the hour" in told(changed)
        assert periods(undo(changed)) == ("07", "18")


def test_a_time_that_cannot_be_read_is_refused_and_never_summed():
    workspace = add_counts(by_hour(), [timed(times=("2024-03-04 07:00", "2024-03-04 08:00", "soon"))])
    assert "soon" in workspace.refusal.reason
    assert periods(workspace) == ("07", "18")


def test_choosing_periods_for_files_without_times_is_refused_and_changes_nothing():
    workspace = choose(opened(), lambda inputs: replace(inputs, period="hour"))
    assert workspace.refusal is not None and workspace.inputs.period is None


def test_the_offer_is_for_the_files_in_use_and_not_for_one_that_was_refused():
    workspace = open_file(opened(table(), timed()), table("bad.csv", without=["lat"]))
    assert periods(plan_by(workspace, "hour")) == ("07", "18")


def test_the_period_column_is_one_of_the_counts_and_goes_with_them():
    workspace = with_column(opened(table(), timed(times=("wet", "dry"), header="id,sky,queries")), "period", "sky")
    workspace = plan_by(workspace, "each")
    assert set(periods(workspace)) == {"wet", "dry"}
    assert queries(remove_counts(workspace, "timed.csv")) == queries(opened())


def test_the_order_of_dates_is_asked_again_for_other_counts():
    unclear = timed(times=("04/03/2024 07:00", "04/03/2024 18:00"))
    asked = plan_by(opened(table(), unclear), "hour-of-week")
    answered = choose(asked, lambda inputs: replace(inputs, date_order="day-first"))
    assert periods(answered) == ("Mon 07", "Mon 18")
    assert periods(open_file(answered, table("corrected.csv"))) == ("Mon 07", "Mon 18")
    other = add_counts(answered, [timed(times=("05/03/2024 07:00", "05/03/2024 18:00"))])
    assert "date-order" in [remedy.option for remedy in other.refusal.reason.remedies]


def test_the_hourly_sample_passes_nothing_on():
    workspace = open_file(open_sample(opened(), hourly_sample()), table())
    assert (workspace.inputs.period, workspace.notices) == (None, ())
