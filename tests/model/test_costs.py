"""What a plan costs, on four stations whose figures can be checked by hand."""

import copy
import math
import pickle
from dataclasses import astuple, replace

import pytest

import core
from core import Costs, InputError, NoPlanError, Problem, Rules, ServerModel, Stations, evaluate
from core.model.verification import service_violations
from tests.support import BRIEF, on_a_line

STEP_KM = 1.1119508  # Between neighbours on the line.
SMALL, LARGE = ServerModel("small", 100, 35), ServerModel("large", 250, 100)
COSTS = Costs([LARGE, SMALL], site_cost=10, link_cost=2, currency="$")
PAIRS = {"0": "0", "1": "0", "2": "2", "3": "2"}  # With 30 and 70 queries.


def priced(plan=PAIRS, costs=COSTS, columns=None, **settings):
    stations = on_a_line([10, 20, 30, 40], **columns or {})
    return evaluate(Problem(stations, 2, costs=costs, distance_scale=1, **settings), plan)


def test_the_total_is_the_sites_the_cheapest_models_and_the_links():
    result = priced(columns={"site_cost": [math.nan, 5, 0, 5]})
    assert astuple(result.cost) == pytest.approx((360 + 4 * STEP_KM, 10, 350, 4 * STEP_KM, 0))
    servers = result.servers_frame()[["model", "price", "site_cost", "utilisation"]]
    assert servers.to_numpy().tolist() == [["small", 100, 10, 30 / 35], ["large", 250, 0, 0.7]]
    assert result.metrics.room_to_grow == pytest.approx(35 / 30 - 1)


def test_the_bill_has_every_model_with_how_many_to_buy():
    bill = priced({"0": "0", "1": "2", "2": "2", "3": "3"}).bill()
    assert bill.to_dict("list") == {
        "model": ["large", "small"],
        "count": [2, 1],
        "price": [250, 100],
        "total": [500, 100],
    }
    assert priced(["0"]).bill()["count"].tolist() == [1, 0]
    assert priced(costs=None).bill().empty and priced(costs=None).cost is None


def test_with_distance_per_query_a_link_is_paid_for_each_query():
    assert priced(distance_per="query").cost.links == pytest.approx(2 * (20 + 40) * STEP_KM)


def test_a_model_holds_each_period_and_not_their_sum():
    stations = Stations(["a", "b"], 0, [0, 0.01], queries_by_period=[[30, 0], [5, 30]], periods=["am", "pm"])
    assert evaluate(Problem(stations, 1, costs=COSTS), ["a"]).cost.servers == 100


def test_prices_leave_the_objective_as_it_is():
    assert priced().objective == priced(costs=None).objective


def test_headroom_takes_a_larger_model_and_counts_as_room_to_grow():
    assert priced(rules=Rules(headroom=16)).cost.servers == 350
    roomy = priced(rules=Rules(headroom=17))
    assert (roomy.cost.servers, roomy.metrics.room_to_grow) == (500, pytest.approx(100 / 70 - 1))


def test_headroom_applies_to_a_sites_own_capacities_too():
    assert not priced(costs=None, rules=Rules(query_capacity=77, memory_capacity=70.4, headroom=10)).broken_rules
    assert priced(costs=None, rules=Rules(query_capacity=77, memory_capacity=70.4, headroom=11)).broken_rules == (
        'A server is over its memory capacity after a headroom of 11%: "0", "2".',
        'A server is over its query capacity after a headroom of 11%: "2".',
    )


def test_a_sites_capacity_limits_a_larger_model():
    assert priced(rules=Rules(query_capacity=80)).servers_frame().utilisation.tolist() == [30 / 35, 70 / 80]


def test_a_server_that_no_model_holds_breaks_a_rule_and_is_not_free():
    result = priced(costs=Costs([SMALL, ServerModel("medium", 150, 50)]))
    assert result.broken_rules == ('A server is over every model\'s query capacity: "2".',)
    assert (result.plan.model_of.tolist(), result.cost.servers) == ([0, -1], 250)
    assert result.metrics.room_to_grow == pytest.approx(50 / 70 - 1)


def test_one_model_must_hold_both_loads():
    result = priced(costs=Costs([ServerModel("store", 1, 35, 64), ServerModel("fast", 1, 100, 32)]))
    assert result.broken_rules == ('No model holds both the memory and the queries of a server: "2".',)


def test_after_a_failure_each_server_keeps_the_model_that_was_bought():
    result = priced()
    assert core.failures(result).set_index("server_id").rules_broken.to_dict() == {"2": "query capacity", "0": ""}
    left = core.after_failure(result, "2")
    assert left.cost.servers == 100
    assert service_violations(left) == ['A server is over the capacity of its model: "0".']
    assert service_violations(core.after_failure(result, "0")) == []


def test_a_comparison_says_what_is_saved():
    comparison = core.Comparison.of(priced(costs=replace(COSTS, link_cost=0)), dict(PAIRS, **{"1": "1"}))
    assert comparison.figures["total_cost"] == ("Total cost ($)", 480, 370, "−23%", "better")
    assert "it costs $110 less" in comparison.verdict
    assert comparison.summary.endswith("cost −23%")
    assert "total_cost" not in core.Comparison.of(priced(costs=None), PAIRS).figures


def test_a_study_has_a_cost_only_with_prices():
    problem = priced(costs=Costs(site_cost=7)).problem
    assert core.sweep(problem, [1, 3], "kmeans", cores=1).to_frame().cost.tolist() == [7, 21]
    assert "cost" not in core.sweep(replace(problem, costs=None), [1], "kmeans", cores=1).to_frame()


def test_site_costs_alone_price_nothing_and_the_notice_offers_the_flag():
    result = priced(costs=None, columns={"site_cost": 5})
    assert result.cost is None
    assert [str(remedy) for note in result.notes for remedy in note.remedies] == ["--site-cost 0"]
    assert priced(costs=Costs(), columns={"site_cost": 5}).cost.total == 10


def test_only_site_costs_change_a_fingerprint():
    plain, free, dear = (on_a_line([1, 2], site_cost=cost).fingerprint for cost in (math.nan, 0, 1))
    assert plain == "443d3ae5cd5a2a76327107263591ed0faef43e20d1193bd2c729608e9aa9cec8"
    assert len({plain, free, dear}) == 3


def test_costs_are_values():
    same = Costs((LARGE, SMALL), 10, 2, currency=" $")
    assert {COSTS, same, pickle.loads(pickle.dumps(COSTS)), copy.deepcopy(COSTS)} == {COSTS}
    assert replace(COSTS, models=[SMALL]) != COSTS


@pytest.mark.parametrize(
    ("currency", "value", "words"),
    [
        ("$", 12000.4, "$12,000"),
        ("EUR", 12.5, "12.50 EUR"),
        ("", 0.0042, "0.0042"),
        ("€", -3, "−€3"),
        ("$/yr", 0, "0 $/yr"),
    ],
)
def test_an_amount_has_its_currency(currency, value, words):
    assert Costs(currency=currency).amount(value) == words


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Costs(link_cost=-1), "The link cost must be a number from 0"),
        (lambda: Costs(site_cost=math.nan), "The site cost must be"),
        (lambda: Costs("models.csv"), "read_models"),
        (lambda: Costs([SMALL, SMALL]), 'repeat: "small"'),
        (lambda: Costs([ServerModel(str(n), n) for n in range(51)]), "the most is 50"),
        (lambda: ServerModel("m", "$5"), 'The price of the model "m"'),
        (lambda: ServerModel("m", 5, 0), "query_capacity"),
        (lambda: Rules(headroom=-5), "headroom"),
        (lambda: on_a_line([1], site_cost=-1), "site_cost must be"),
        (lambda: priced(costs={"site_cost": 1}), "Costs"),
    ],
)
def test_a_bad_value_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def refusal(k, **settings):
    with pytest.raises(NoPlanError) as caught:
        core.solve(Problem(on_a_line([10, 20, 30, 40]), k, **settings))
    assert caught.value.proved
    return caught.value.reason


def test_a_station_that_no_model_holds_is_named():
    reason = refusal(4, costs=Costs([SMALL]))
    assert 'Station "3" alone makes 40 queries, and no model holds more than 35.' in reason
    assert "a model with a query capacity of at least 40" in reason
    reason = refusal(4, costs=Costs([SMALL, ServerModel("fast", 1, None, 16)]))
    assert '"3" alone makes 32 GB and 40 queries, and no model with that much memory holds more than 35' in reason


def test_the_capacity_that_is_advised_allows_for_the_headroom():
    reason = refusal(2, rules=Rules(query_capacity=55, headroom=25))
    assert "2 servers of 44 queries can hold 88 after a headroom of 25%" in reason
    assert "a query capacity of at least 62.5" in reason
    problem = Problem(on_a_line([10, 20, 30, 40]), 2, rules=Rules(query_capacity=62.5, headroom=25))
    assert core.solve(problem, "takg", takg=BRIEF).plan.query_loads.tolist() == [50, 50]
