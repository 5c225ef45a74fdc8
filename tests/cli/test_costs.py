import html
from pathlib import Path

import pandas as pd
import pytest

from tests.cli.support import features, header, write_stations

PRICES = "--models models.csv --site-cost 1,000 --link-cost 10"


@pytest.fixture(autouse=True)
def two_towns(folder):
    """Two pairs of stations, 111 km apart, with 30 and 70 queries. A link within a pair is 1.112 km long."""
    write_stations([("a", 0, 1, 10), ("b", 0, 1.01, 20), ("c", 0, 2, 30), ("d", 0, 2.01, 40)])
    Path("models.csv").write_text("model,price,query_capacity\nsmall,$500,35\nlarge,$900,80\nold,$950,80\n")


def test_a_given_plan_is_priced_in_the_currency_of_its_models(edgeplace):
    ran = edgeplace(f"evaluate stations.csv --servers a c {PRICES} --backup-cost 2 --headroom 10 -o plan.geojson")
    assert "$3,422 (sites $2,000 + servers $1,400 + links $22.24)" in ran.out
    assert '1 × "small" at $500' in ran.out and "old" not in ran.out and "can rise by 14.3%" in ran.out
    assert 'The model "old" is never worth buying' in ran.err
    assert (header()["costs"]["backup_cost"], header()["rules"]["headroom"]) == (2, 10)


def test_a_site_cost_of_0_prices_the_sites_own_costs(edgeplace):
    write_stations([("a", 0, 1, 5), ("b", 0, 2, "")], "id,lat,lon,site_cost")
    assert "--site-cost 0" in edgeplace("evaluate stations.csv --servers a b").err
    assert "5 kr (sites 5 kr" in edgeplace("evaluate stations.csv --servers a b --site-cost 0 --currency kr").out


def test_the_columns_of_the_models_can_be_named(edgeplace):
    Path("models.csv").write_text("box,list,queries\nonly,7,100\n")
    ran = edgeplace("evaluate stations.csv --servers a --models models.csv --column model=box --column price=list")
    assert '1 × "only" at 7' in ran.out


def test_a_sweep_shows_the_cost_of_each_plan(edgeplace):
    assert "Cost" in edgeplace("sweep stations.csv -k 1,3 --method kmeans --site-cost 70 -o table.csv").out
    assert pd.read_csv("table.csv").cost.tolist() == [70, 210]


def test_the_cheapest_network_is_found_with_its_bound(edgeplace):
    ran = edgeplace(f"solve stations.csv -k cheapest --method anneal --bound {PRICES} -o plan.geojson")
    assert (header()["goal"], header()["method"], header()["status"]) == ("cheapest", "anneal", "optimal")
    assert [server["model"] for server in features("server")] == ["small", "large"]
    assert "$3,422" in ran.out and "the least total cost" in ran.out


def test_a_budget_buys_shorter_links_and_one_too_low_gives_the_cheapest_cost(edgeplace):
    assert "for a budget of $5,000" in edgeplace(f"solve stations.csv --budget $5,000 {PRICES} -o plan.geojson").out
    assert (header()["k"], header()["budget"]) == (3, 5000)
    ran = edgeplace(f"solve stations.csv --budget 3000 {PRICES}")
    assert ran.status == 3 and "costs $3,422" in ran.err


def test_the_frontier_of_cost_runs_from_the_cheapest_plan_to_no_links(edgeplace):
    assert edgeplace(f"sweep stations.csv -k cheapest --frontier {PRICES} -o table.csv").status == 0
    assert pd.read_csv("table.csv").k.tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve stations.csv", "required: -k"),
        ("solve stations.csv -k 2 --budget 5", "leave out -k"),
        ("solve stations.csv -k cheapest", "Nothing has a price"),
        ("solve stations.csv -k 2 --method anneal", "-k cheapest"),
        ("compare stations.csv -k cheapest --site-cost 1", "compared at one K"),
        ("sweep stations.csv -k cheapest --site-cost 1", "needs --frontier"),
        ("solve stations.csv -k 2 --site-cost 12k", '"12k" is shortened'),
        ("solve stations.csv -k 2 --link-cost -1", "The link cost must be a number from 0"),
        ("solve stations.csv -k 2 --models models.csv --site-cost 5€", "models.csv is in $, but --site-cost is in €"),
        ("solve stations.csv -k 2 --models models.csv --currency EUR", "Nothing is converted"),
        ("solve stations.csv -k 2 --column price=list", "names a column of --models"),
        ("solve stations.csv -k 2 --models models.csv -o models.csv", "would replace the input"),
    ],
)
def test_bad_input_is_refused(edgeplace, words, cause):
    ran = edgeplace(words)
    assert ran.status == 2 and cause in ran.err


def test_the_capacity_of_the_models_can_be_named_as_the_refusal_says(edgeplace):
    Path("models.csv").write_text("SKU,Price,Sessions\nsmall,7,60\nlarge,9,100\n")
    command = "evaluate stations.csv --servers a --models models.csv"
    assert "--model-column query_capacity=NAME" in edgeplace(command).err
    assert '1 × "large" at 9' in edgeplace(f"{command} --model-column query_capacity=Sessions").out
    assert "Give that file too" in edgeplace("evaluate stations.csv --servers a --model-column price=Price").err


AT_SITES = "stations.csv --sites sites.csv --site-column id=Exchange --link-cost 0"


@pytest.fixture
def two_exchanges():
    Path("sites.csv").write_text("Exchange,lat,lon,Fit-out cost\nWest,0,1,500\nEast,0,2,70\n")


def test_a_column_of_site_prices_under_another_name_is_offered(edgeplace, two_exchanges):
    command = f"evaluate {AT_SITES} --servers West East"
    assert "site_cost=Fit-out cost" in edgeplace(command).err
    ran = edgeplace(command, "--site-column", "site_cost=Fit-out cost")
    assert "sites 570" in ran.out and "is not used" not in ran.err


def test_a_plan_may_name_its_sites_under_any_heading(edgeplace, two_exchanges):
    Path("today.csv").write_text("Station,Exchange\na,East\nb,West\nc,East\nd,East\n")
    assert edgeplace(f"evaluate {AT_SITES} --from today.csv -o plan.csv").status == 0
    assert pd.read_csv("plan.csv").server_id.tolist() == ["East", "West", "East", "East"]


def test_a_heading_that_is_taken_for_a_server_is_pointed_out(edgeplace, two_exchanges):
    Path("today.csv").write_text("Exchange\nWest\n")
    assert 'change it to "server_id"' in edgeplace(f"evaluate {AT_SITES} --from today.csv").err


def test_the_report_names_a_few_sites_and_says_that_old_servers_are_priced_too(edgeplace, two_exchanges):
    Path("today.csv").write_text("server_id\nWest\n")
    edgeplace(f"solve {AT_SITES} -k 2 --from today.csv -o report.html")
    report = html.unescape(Path("report.html").read_text())
    assert 'Place one at each of "West" and "East".' in report and "Every server is priced as new" in report
