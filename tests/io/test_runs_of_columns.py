"""FIRST..LAST, and the advice that offers it."""

import pytest

from tests.io.files import THREE, read, refusal, says
from tests.io.layouts import asked, following


def counts(*sets, first="id,date"):
    """Station A has 1 in the first column of each set, 2 in the second, and so on."""
    values = [place + 1 for names in sets for place in range(len(names))]
    start = "A,2024-03-04" if "date" in first else "A"
    return f"{first},{','.join(name for names in sets for name in names)}\n{start},{','.join(map(str, values))}\n"


def numbered(pattern, length, start=0):
    return [pattern.format(number + start) for number in range(length)]


@pytest.mark.parametrize("length", [24, 48, 96, 288])
@pytest.mark.parametrize("start", [0, 1])
def test_a_run_is_one_day_from_midnight_or_else_a_sum(length, start):
    names, each = numbered("x{}", length, start), length // 24
    files, chosen = (THREE, counts(names)), {"queries": f"{names[0]}..{names[-1]}"}
    by_hour = read(*files, columns=chosen, period="hour")
    assert by_hour.queries_by_period[0].tolist() == [sum(range(h * each + 1, h * each + each + 1)) for h in range(24)]
    assert read(*files, columns=chosen, period="hour-of-week").periods[7] == "Mon 07"
    assert read(*files, columns=chosen).queries[0] == length * (length + 1) / 2


@pytest.mark.parametrize("period", [None, "hour"])
@pytest.mark.parametrize("first", ["id,date", "id"])
@pytest.mark.parametrize(("pattern", "length"), [("V{:02}", 96), ("slot_{}", 48), ("bin {}", 288), ("time_{}", 96)])
def test_the_advice_for_parts_of_a_day_takes_them_all(pattern, length, first, period):
    files = THREE, counts(numbered(pattern, length), first=first)
    stations = following(asked(*files, period=period).remedies[0], *files, period=period)
    assert stations.queries[0] == length * (length + 1) / 2 and len(stations.periods) == (24 if period else 0)


@pytest.mark.parametrize("pattern", ["R{}H{{:02}}", "dir{}_h{{}}", "h{{:02}}_{}", "Ri{} {{:02}}:00"])
def test_hours_for_two_numbered_directions_are_asked_about_and_add_up(pattern):
    files = THREE, counts(*(numbered(pattern.format(way), 24) for way in (1, 2)))
    both, one = asked(*files, period="hour").remedies
    assert following(both, *files, period="hour").queries_by_period[0].tolist() == list(range(2, 50, 2))
    assert following(one, *files, period="hour").queries_by_period[0].tolist() == list(range(1, 25))


def test_a_direction_that_could_name_a_count_does_not_hide_the_other():
    files = THREE, counts(numbered("N{}", 24), numbered("S{}", 24))
    both, _ = asked(*files, period="hour").remedies
    assert following(both, *files, period="hour").queries[0] == 600


def test_rows_for_two_days_are_averaged_whatever_their_dates_are_called():
    header, row, _ = counts(numbered("x{}", 48)).replace("date", "DAT_N").split("\n")
    text = "\n".join([header, *(row.replace("2024-03-04", day) for day in ("20240304", "20240305"))])
    assert read(THREE, text, columns={"queries": "x0..x47"}, period="hour").queries_by_period[0, 0] == 3


def test_headings_that_name_other_times_are_believed():
    names = [f"{(hour + 6) % 24:02}:00" for hour in range(24)]
    stations = read(THREE, counts(names), columns={"queries": "06:00..05:00"}, period="hour")
    assert stations.queries_by_period[0, 6] == 1


def test_runs_add_with_columns_in_the_table_of_stations():
    text = "id,lat,lon,a,b,c,d..e,f\nA,34.1,-118.1,1,2,4,8,16\n"
    assert [read(text, columns={"queries": one}).queries[0] for one in ("a..c+f", "d..e", "4..5")] == [23, 8, 3]


@pytest.mark.parametrize(
    ("choice", "cause"),
    [("x5..x1", "comes after"), ("x1..y", 'no column "y"'), ("x0..x29", "no whole day"), ("x0..x23+x5", "twice")],
)
def test_a_bad_run_is_refused(choice, cause):
    assert says(refusal(THREE, counts(numbered("x{}", 48)), columns={"queries": choice}, period="hour"), cause)
