import math

import numpy as np
import pandas as pd
import pytest

import core
from core import read_distances
from core.errors import InputError
from tests.io.files import says, upload, xlsx

PAIRS = {("A", "B"): 1.5, ("B", "A"): 2.5, ("A", "C"): 7}


def pairs(source):
    table = read_distances(source if isinstance(source, pd.DataFrame) else upload(source, "latency.csv"))
    ends = zip(table.origins, table.destinations, table.values, strict=True)
    return {(table.ids[a], table.ids[b]): value for a, b, value in ends if a != b}


@pytest.mark.parametrize(
    "source",
    [
        "from,to,value\nA,B,1.5\nB,A,2.5\nA,C,7\nB,C,\nA,B,1.5\n",
        "A,B,1.5\nB,A,2.5\nA,C,7\n",
        "a,b,c\nA,B,1.5\nB,A,2.5\nA,C,7\n",
        "Pings,2024\n\nLatency (ms);Destination;Origin;Note\n1,5;B;A;\n2,5;A;B;x\n7;C;A;\n",
        ",from_id,to_id,rtt\n0,A,B,1.5\n1,B,A,2.5\n2,A,C,7\n",
        ",A,B,C\nA,0,1.5,7\nB,2.5,0,\nC,,,0\n",
        "Latency\nfrom\\to\tC\tA\tB\t\nB\tn/a\t2,5\t-\t\nA\t7\t-\t1,5\t\nC\t\t\t\t\n",
        "A,B,C\nA,0,1.5,7\nB,2.5,0,NA\nC,NA,NA,0\n",
        xlsx(Data=[[None, "A", "B", "C"], ["A", 0, 1.5, 7], ["B", 2.5, 0], ["C"]]),
        xlsx(Notes=[["Measured in May"]], Data=[["from", "to", "ms"], *[[*pair, ms] for pair, ms in PAIRS.items()]]),
        pd.DataFrame([(*pair, value) for pair, value in PAIRS.items()], columns=["from", "to", "value"]),
        pd.DataFrame([[0, 1.5, 7], [2.5, 0, None], [None, None, 0]], index=list("ABC"), columns=list("ABC")),
    ],
    ids=range(12),
)
def test_long_and_square_tables_run_from_the_row_to_the_column(source):
    assert pairs(source) == PAIRS


@pytest.mark.parametrize(
    "source",
    [",0,1\n0,0,5\n1,6,0\n", "id,0,1\n0.0,0,5\n1.0,6,0\n", "0,1,5\n1,0,6\n", "from,to,value\n0,1,5\n1,0,6\n",
     pd.DataFrame([[0, 5], [6, 0]])],
    ids=range(5),
)  # fmt: skip
def test_numeric_ids_do_not_confuse_the_two_shapes(source):
    assert pairs(source) == {("0", "1"): 5, ("1", "0"): 6}


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("from,to,value\nA,B,1\nA,C,-2\n", ["row 3", '"-2"', "negative"]),
        (",A,B\nA,0,slow\nB,1,0\n", ["row 2", '"slow" in column "B"', "not a number"]),
        ("from,to,value\nA,B,1\nA,B,2\n", ["row 2 and row 3", "twice"]),
        ("from,to,value\nA,B,inf\nA,B,2\n", ["row 2 and row 3", "twice"]),
        ("from,to,value\nA,B,1\nA,C,-inf\n", ["row 3", "negative"]),
        ("from,to,value\nA,,1\n", ["row 2", '"to"']),
        (",A,A,B\nA,0,1,2\nB,1,0,2\n", ['"A" heads two columns']),
        ("from,to,km,ms\nA,B,1,2\n", ["which columns"]),
        ("0,1.5,2.5,4\n1.5,0,3,5\n2.5,3,0,6\n4,5,6,0\n", ["square table with station IDs"]),
        ("from,to,value\n", ["not a table of distances"]),
        ("", ["empty"]),
    ],
)
def test_a_bad_table_is_refused(text, phrases):
    with pytest.raises(InputError) as caught:
        pairs(text)
    assert says(str(caught.value), "latency.csv", *phrases)


def test_a_table_of_stations_against_two_sites_is_not_taken_for_pairs():
    assert pairs(",X,Y\nA,1,2\nB,3,\nC,,6\n") == {("A", "X"): 1, ("A", "Y"): 2, ("B", "X"): 3, ("C", "Y"): 6}


@pytest.mark.parametrize(("cell", "other", "value"), [("1.250", 980, 1250), ("1,250", 980, 1250), ("1,250", 2, 1.25)])
def test_other_values_tell_thousands_from_a_fraction(cell, other, value):
    assert pairs(f"from;to;value\nA;B;{cell}\nB;C;{other}\n")["A", "B"] == value


@pytest.mark.parametrize(
    "source",
    [
        "from,to,value\na,b,inf\nb,a,5\n",
        "a,b,inf\nb,a,5\n",
        "a,b,∞\nb,a,5\na,b,Infinity\n",
        "from;to;value\na;b;+INF\nb;a;5,0\n",
        "from,to,value\na,b,inf ms\nb,a,5 ms\n",
        ",a,b\na,inf,inf\nb,5,0\n",
        xlsx(Data=[[None, "a", "b"], ["a", 0, "inf"], ["b", 5, 0]]),
        pd.DataFrame({"from": ["a", "b"], "to": ["b", "a"], "value": [math.inf, 5]}),
        pd.DataFrame([[0, math.inf], [5, 0]], index=list("ab"), columns=list("ab")),
        np.array([[0, math.inf], [5, 0]]),
    ],
    ids=range(10),
)
def test_an_infinite_value_bans_that_direction_only(source):
    if isinstance(source, np.ndarray):
        table = core.Distances.from_matrix(("a", "b"), source)
    else:
        table = read_distances(source if isinstance(source, pd.DataFrame) else upload(source, "latency.csv"))
    stations = core.Stations("ab", 0.0, [0.0, 1.0])
    with pytest.raises(core.NoPlanError, match="proved impossible"):
        core.solve(core.Problem(stations, 1, rules=core.Rules(distances=table, require=["b"])))
    plan = core.solve(core.Problem(stations, 1, rules=core.Rules(distances=table))).plan
    assert (plan.server_ids, plan.distances.tolist()) == (("a",), [0, 5])


def test_a_plan_with_a_banned_way_back_reopens_with_the_same_backups(tmp_path):
    rules = core.Rules(distances=core.Distances.from_matrix(("a", "b"), [[0, math.inf], [5, 0]]))
    result = core.solve(core.Problem(core.Stations("ab", 0.0, [0.0, 1.0]), 2, rules=rules))
    core.write_plan(result, tmp_path / "plan.geojson")
    assert core.read_plan(tmp_path / "plan.geojson").to_frame().backup_server_id.fillna("").tolist() == ["", "a"]
