import csv
import io
import json
import shlex

import pandas as pd
import pytest

from core import read_stations
from core.cli import main
from tests.support import SHARED, needs_shared

DATA = SHARED / "data"


def expected(folder):
    cases = csv.DictReader((folder / "expected.csv").read_text("utf-8").splitlines()) if folder.is_dir() else []
    return [pytest.param(case, id=case["arguments"]) for case in cases]


def run(arguments, capsys):
    """The stations that `edgeplace read` prints, or None if it refuses, and all that it says."""
    status, said = main(["read", *shlex.split(arguments)]), capsys.readouterr()
    return None if status else pd.read_csv(io.StringIO(said.out)), said.out + said.err


@needs_shared
@pytest.mark.parametrize("case", expected(DATA))
def test_a_real_file_is_read_as_expected(case, capsys, monkeypatch):
    monkeypatch.chdir(DATA)
    stations, said = run(case["arguments"], capsys)
    if case["refusal_mentions"]:
        assert stations is None and case["refusal_mentions"] in said
    else:
        assert len(stations) == int(case["stations"])
        assert stations.queries.sum() == pytest.approx(float(case["total_queries"]), abs=1e-3)


@needs_shared
@pytest.mark.parametrize("case", expected(DATA / "layouts"))
def test_each_layout_is_read_as_expected(case, capsys, monkeypatch):
    monkeypatch.chdir(DATA / "layouts")
    stations, said = run(case["arguments"], capsys)
    assert case["output_mentions"] in said
    if not case["stations"]:
        assert stations is None
    elif case["stations"] != "any":
        found = {
            "stations": len(stations),
            "total_queries": stations.queries.sum(),
            "first_latitude": stations.latitude[0],
            "first_longitude": stations.longitude[0],
        }
        wanted = {key: float(case[key]) for key in found if case[key]}
        assert {key: found[key] for key in wanted} == pytest.approx(wanted, abs=1e-5)


@needs_shared
@pytest.mark.parametrize("case", expected(DATA / "field"))
def test_each_file_from_the_field_is_read_rightly_or_asked_about(case, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(DATA / "field")
    saving = ["-o", str(tmp_path / "plan.geojson")] if case["column"] == "mean" else []
    status, said = main([*shlex.split(case["arguments"]), *saving]), capsys.readouterr()
    if status or not case["values"] or not case["may_refuse"]:
        assert case["output_mentions"] in said.out + said.err
    if status:
        assert status in (2, 3) and case["may_refuse"]
    elif case["values"]:
        if saving:
            found = [
                json.loads((tmp_path / "plan.geojson").read_text())["edgeplace"]["metrics"]["mean_measured_distance"]
            ]
        else:
            found = pd.read_csv(io.StringIO(said.out))[case["column"]].tolist()
        assert found == pytest.approx(list(map(float, case["values"].split())), abs=0.01)


@needs_shared
def test_stray_tabs_and_quotes_stay_in_the_names_of_pems_stations():
    tabbed = read_stations(DATA / "pems/d08_text_meta_2026_03_30.txt")
    quoted = read_stations(DATA / "pems/d04_text_meta_2010_05_18.txt")
    assert tabbed.names[tabbed.row_of["830056"]] == "Archibald EB HOT"
    assert quoted.names[quoted.row_of["401390"]] == '"Jct I-580 980/Grove-52Nd-1'
