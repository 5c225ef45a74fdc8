import csv
import shlex

import pytest

from core import read_stations
from core.errors import InputError
from tests.support import SHARED, needs_shared

DATA = SHARED / "data"
EXPECTED = list(csv.DictReader((DATA / "expected.csv").read_text().splitlines())) if DATA.is_dir() else []


def read_as_the_command_would(arguments):
    path, *rest = shlex.split(arguments)
    options = list(zip(rest[::2], rest[1::2], strict=True))
    return read_stations(
        DATA / path,
        queries=[DATA / value for flag, value in options if flag == "--queries"],
        columns=dict(value.split("=") for flag, value in options if flag == "--column"),
        where=dict(value.split("=") for flag, value in options if flag == "--where"),
    )


@needs_shared
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["arguments"])
def test_a_real_file_is_read_as_expected(case):
    if case["refusal_mentions"]:
        with pytest.raises(InputError, match=case["refusal_mentions"]):
            read_as_the_command_would(case["arguments"])
    else:
        stations = read_as_the_command_would(case["arguments"])
        assert len(stations) == int(case["stations"])
        assert stations.queries.sum() == pytest.approx(float(case["total_queries"]), abs=1e-3)


@needs_shared
def test_stray_tabs_and_quotes_stay_in_the_names_of_pems_stations():
    tabbed = read_stations(DATA / "pems/d08_text_meta_2026_03_30.txt")
    quoted = read_stations(DATA / "pems/d04_text_meta_2010_05_18.txt")
    assert tabbed.names[tabbed.row_of["830056"]] == "Archibald EB HOT"
    assert quoted.names[quoted.row_of["401390"]] == '"Jct I-580 980/Grove-52Nd-1'
