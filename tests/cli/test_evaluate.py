from pathlib import Path

import pytest

from tests.cli.support import features, header, server_ids, write_stations


def test_a_solved_plan_scores_the_same_from_each_of_its_exports(edgeplace):
    edgeplace("solve stations.csv -k 4 --method kmeans -o solved.geojson -o solved.csv -o solved.xlsx")
    for name in ("solved.geojson", "solved.csv", "solved.xlsx"):
        ran = edgeplace(f"evaluate stations.csv --from {name} -o plan.geojson")
        assert ran.status == 0 and "4 servers for 40 stations (a given plan)" in ran.out and "breaks no rule" in ran.out
        assert (header()["method"], header()["metrics"]) == ("given", header("solved.geojson")["metrics"])


def test_broken_rules_are_listed_and_are_no_error(edgeplace):
    ran = edgeplace("evaluate stations.csv --servers 1,2 3 --forbid 2 --max-moves 0 --steady -o plan.geojson")
    assert ran.status == 0 and 'A forbidden site has a server: "2".' in ran.out and "infeasible" in ran.out
    assert "Limits on change do not apply" in ran.err and "37 stations, so each goes to its nearest" in ran.err
    assert (header()["status"], server_ids()) == ("infeasible", {"1", "2", "3"})
    assert edgeplace("failures plan.geojson").status == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "--from --servers is required"),
        ("--servers 1 --from today.csv", "not allowed with"),
        ("--servers 1 99", 'server "99"'),
        ("--from today.csv", '"2" must serve its own station'),
        ("--from today.csv -o today.csv", "would replace the input"),
    ],
)
def test_what_is_no_plan_is_bad_input(edgeplace, flags, cause):
    Path("today.csv").write_text("station_id,server_id\n1,2\n2,3\n")
    ran = edgeplace(f"evaluate stations.csv {flags}")
    assert ran.status == 2 and cause in ran.err


def test_a_solve_starts_from_a_list_of_servers_as_a_spreadsheet_saved_it(edgeplace):
    write_stations([(f"00{row}", 0, row / 100, 1) for row in range(1, 7)])
    Path("today.csv").write_text("Server\n1\n6\n")
    ran = edgeplace("solve stations.csv -k 2 --from today.csv --max-moves 0 -o plan.geojson")
    assert server_ids() == {"001", "006"} and header()["rules"]["from"]["003"] == "001"
    assert "nearest is taken for 4 stations" in ran.err and "Added" not in ran.out
    assert "Against the earlier plan, the busiest server and the links are about the same." in ran.out


def test_summaries_and_tables_name_the_peak_period(edgeplace):
    rows = [("a", 5, 9, 30, 5), ("b", 5, 9.01, 10, 20), ("c", 5, 10, 5, 45)]
    write_stations(rows, header="id,lat,lon,h07,h17")
    ran = edgeplace("evaluate stations.csv --period hour --servers a c -o plan.geojson")
    assert 'server "c" in the peak period, "17": 45 queries, 28.6% over an even share' in ran.out
    assert features("server")[0]["queries_by_period"] == [40, 25]
    for command in ("compare -k 2", "sweep -k 1:2", "sweep -k 2 --frontier"):
        ran = edgeplace(f"{command} stations.csv --period hour --method kmeans")
        assert {"period", "17", "1.286"} <= set(ran.out.split()) and "spread" not in ran.out
    assert {"period", "17"} <= set(edgeplace("failures plan.geojson").out.split())
