"""What the pages say of a refusal, of gaps in a network, and of its paths."""

import itertools

import pytest


def chains(*parts):
    """Links of length 100 between the stations of each range of rows."""
    links = [f"s{one},s{other},100\n" for part in parts for one, other in itertools.pairwise(part)]
    return "".join(["from,to,length\n", *links]).encode()


def test_a_refusal_names_the_control_for_the_fewest_servers_and_a_click_finds_them(arrive):
    visitor = arrive(k=2).settle().set("query_capacity", "1000").set("max_distance", "40")
    assert '"Fewest" beside the number of servers' in visitor.text("error")
    assert visitor.click("Find the fewest servers").result.plan.query_loads.max() <= 1000
    assert not visitor.app.error


def test_the_data_page_lists_every_cut_off_station_with_its_part(arrive):
    visitor = arrive(k=2).settle().upload("links.csv", chains(range(3), range(3, 111), range(111, 119)), "network")
    assert 'Part 3: "s0", "s1", "s2"' in visitor.text("error")
    assert visitor.go_to("data").figure("Places not joined").value == "12"
    table = visitor.table("part")
    parts = {f"s{row}": 2 for row in range(111, 119)} | {"s0": 3, "s1": 3, "s2": 3, "s119": 4}
    assert dict(zip(table.id, table.part, strict=True)) == parts
    assert table.id[table.cause == "No node has this ID"].tolist() == ["s119"]


@pytest.fixture
def on_a_chain(arrive):
    return arrive(k=2).settle().upload("links.csv", chains(range(120)), "network")


def test_the_status_gives_the_time_of_the_paths(on_a_chain):
    assert " s for shortest paths" in on_a_chain.text("caption")


def test_pins_and_sweeps_give_the_farthest_station_along_the_network(on_a_chain):
    longest = on_a_chain.result.plan.distances.max()
    assert on_a_chain.click("Pin scenario").table("scenario").max_measured_distance.tolist() == [longest]
    plans = on_a_chain.go_to("tradeoffs").set("To K_120", 1).click("Run sweep").table("peak_queries")
    assert "max_distance_km" not in plans
    assert plans.max_measured_distance.tolist() == [60 * 100]
