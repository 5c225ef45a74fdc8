import pytest

from tests.dashboard.support import stations_csv


@pytest.mark.slow
def test_compare_lists_the_methods_that_do_not_fit_once_and_offers_to_leave_the_rules_out(visitor):
    visitor.set("max_distance", "45").go_to("compare").set("methods", ["takg", "kmeans", "dcnopa"])
    assert visitor.click("Run comparison").table("comprehensive").method.tolist() == ["TAKG"]
    assert [section.label for section in visitor.app.main.expander] == ["K-means and DCNOPA gave no plan"]
    assert "cannot honour a maximum distance" in visitor.text("markdown")
    assert not visitor.app.get("vega_lite_chart")
    assert len(visitor.click("Compare without the rules").table("comprehensive")) == 3
    assert "without the rules" in visitor.text("markdown")
    assert not visitor.app.warning
    assert visitor.workspace.settings.rules.max_distance == 45


@pytest.mark.slow
def test_roles_in_the_station_file_can_be_left_out_of_a_comparison_too(visitor):
    visitor.upload("roles.csv", stations_csv(site_role=["required"] + [""] * 119)).go_to("compare")
    visitor.set("methods", ["takg", "kmeans"]).click("Compare without the rules")
    assert visitor.table("comprehensive").method.tolist() == ["TAKG", "K-means"]
    assert not visitor.app.warning


@pytest.mark.slow
def test_a_study_of_other_stations_is_not_shown(visitor):
    visitor.go_to("compare").set("methods", ["kmeans", "dcnopa"]).click("Run comparison")
    assert not visitor.upload("other.csv", stations_csv(110, seed=1)).app.main.dataframe


def test_compared_plans_stand_side_by_side_and_open_with_their_settings(visitor):
    visitor.go_to("compare").set("methods", ["takg", "kmeans"]).click("Run comparison")
    results = visitor.workspace.studies["comparison"].study.results
    for side, result in enumerate(results):
        assert sorted(row["i"] for row in visitor.layers(side)["servers"]) == result.plan.servers.tolist()
    visitor.app.button(key="open_1").click()
    assert visitor.settle().result is results[1]
    assert "--method kmeans" in visitor.app.code[0].value


@pytest.mark.slow
def test_a_study_says_when_the_sidebar_has_changed_since(visitor):
    assert not visitor.go_to("compare").set("methods", ["kmeans"]).click("Run comparison").app.warning
    assert "before the sidebar last changed" in visitor.set("k", 7).text("warning")


def test_a_sweep_plots_real_units_against_k(visitor):
    plans = visitor.set("method", "kmeans").go_to("tradeoffs").click("Run sweep").table("peak_queries")
    assert plans.k.tolist() == list(range(1, 11))
    assert plans.peak_queries[0] == visitor.result.problem.stations.queries.sum()
    assert "objective" not in plans
    assert len(visitor.app.get("vega_lite_chart")) == 4
    assert "More servers stop paying" in visitor.text()


@pytest.mark.slow
@pytest.mark.parametrize(("last", "cause"), [(121, "at most the number of stations"), (110, "larger step")])
def test_a_range_that_cannot_be_swept_is_refused(visitor, last, cause):
    assert cause in visitor.go_to("tradeoffs").set("To K_120", last).text("error")
    assert visitor.button("Run sweep").disabled


def test_the_frontier_lists_only_plans_that_no_other_beats(visitor):
    visitor.go_to("tradeoffs").set("question", "What does balance cost?").click("Vary the weights")
    terms = ["mean_distance_km", "query_spread", "memory_spread_gb"]
    listed, everything = visitor.table("weights")[terms], visitor.workspace.studies["frontier"].study.to_frame()[terms]
    assert len(listed.drop_duplicates()) == len(listed) > 1
    assert (
        f"of {len(everything.round(6).drop_duplicates())} plans" in visitor.text()
        and "Solved by TAKG" in visitor.text()
    )
    for plan in listed.to_numpy():
        assert not ((everything <= plan).all(axis=1) & (everything < plan - 1e-6).any(axis=1)).any()
