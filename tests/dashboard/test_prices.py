import pytest
from playwright.sync_api import expect

import core
from tests.dashboard.support import stations_csv

MODELS = b'model,price,query_capacity\n<b>small</b>,"$1,000",150\n@@=(( $x$,"$2,500",500\n'


@pytest.fixture
def priced(arrive):
    return arrive(k=3).settle().upload("mine.csv", stations_csv(10)).upload("models.csv", MODELS, "models")


def test_the_first_screen_has_no_cost_and_the_section_is_closed(visitor):
    assert "Total cost" not in [metric.label for metric in visitor.app.metric]
    assert [one.proto.expanded for one in visitor.app.sidebar.expander if one.label == "Prices"] == [False]


def test_the_headline_the_bill_the_servers_and_the_map_agree(priced):
    result = priced.set("site_cost", "$1,200.50").result
    bought = [1000 if load <= 150 else 2500 for load in result.plan.query_loads]
    total = sum(bought) + 3 * 1200.5
    assert priced.figure("Total cost").value == rf"\${total:,.0f}"
    assert priced.table("item").set_index("item").total["Total"] == total
    assert priced.table("utilisation").price.tolist() == bought
    layers = priced.layers()
    assert [len(layers.get(f"Model {sign}", [])) for sign in "12"] == [bought.count(1000), bought.count(2500)]
    assert "<b>" not in "".join(element.proto.body for element in priced.app.get("html"))


@pytest.mark.parametrize(
    ("typed", "cause"), [("-5", "negative"), ("1.5k", "in full"), ("12 000 €", "nothing is converted")]
)
def test_a_price_that_cannot_be_taken_is_refused_with_the_reason(priced, typed, cause):
    assert cause in priced.set("site_cost", typed).text("error")
    assert priced.workspace.settings.option("site_cost") is None


@pytest.mark.slow
def test_controls_that_play_no_part_in_the_cheapest_are_hidden_and_a_frontier_opens(priced):
    priced.set("link_cost", "5").set("goal", "cheapest")
    assert "proved cheapest" in priced.text() and not priced.app.sidebar.slider
    priced.go_to("tradeoffs").set("question", "What does a shorter link cost?").click("Vary the budget")
    plans = priced.table("extra_cost")
    assert plans.cost[0] == priced.result.cost.total and plans.mean_distance_km.is_monotonic_decreasing


@pytest.mark.slow
def test_in_a_browser_from_the_sample_to_a_bill_of_materials_and_an_edited_price(tab):
    tab.page.get_by_text("Prices", exact=True).click()
    tab.button("Try a sample with invented prices").click()
    tab.solved("-k cheapest")
    tab.shows("Invented prices")
    tab.shows("Bill of materials")
    editor = tab.page.locator('[class*="st-key-models_table"]')
    editor.dblclick(position={"x": 115, "y": 50})
    tab.page.locator("#portal textarea").fill("$9,500")
    tab.page.keyboard.press("Enter")
    expect(tab.button("Use these models")).to_be_enabled()
    tab.button("Use these models").click()
    tab.solved("edited-models.csv")
    assert core.read_plan(core.Upload("plan.geojson", tab.download())).problem.costs.models[0].price == 9500
