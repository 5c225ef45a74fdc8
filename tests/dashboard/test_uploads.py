import io
import json

import pandas as pd
import pytest

import core
from dashboard.sidebar.files import TEMPLATE
from dashboard.startup import BASEMAP_VARIABLE, STATIONS_VARIABLE
from tests.dashboard.support import stations_csv
from tests.support import slow_after

NO_COUNTS = b"id,lat,lon\n" + "".join(f"s{row},34.{row:03},-118.{row % 7}\n" for row in range(100)).encode()


def test_an_upload_replaces_the_sample_and_its_counts_and_is_solved(arrive, monkeypatch):
    monkeypatch.delenv(STATIONS_VARIABLE)
    visitor = arrive(method="kmeans").settle()
    assert visitor.app.file_uploader[0].label.startswith("Stations")
    stations = visitor.upload("mine.csv", NO_COUNTS).result.problem.stations
    assert stations.queries.tolist() == [1] * 100
    assert "one query" in visitor.text("info").lower()


@pytest.mark.slow
def test_counts_are_joined_by_id(visitor):
    visitor.upload("mine.csv", NO_COUNTS).upload("counts.csv", b"id,queries\ns1,40\ns0,2\n", "counts")
    assert visitor.result.problem.stations.queries[:3].tolist() == [2, 40, 0]
    assert "--queries counts.csv" in visitor.app.code[0].value


@pytest.mark.parametrize(
    ("data", "cause"),
    slow_after(1, [(b"", "empty"), (b"id,colour\na,red\n", "latitude"), (bytes(range(256)), "bad.csv")]),
)
def test_a_failed_upload_names_the_cause_and_loses_nothing(visitor, data, cause):
    before = visitor.click("Pin scenario").result
    assert cause in visitor.upload("bad.csv", data).text("error")
    assert visitor.result is before
    assert len(visitor.workspace.pins) == 1
    assert cause in visitor.go_to("data").text("error")


@pytest.mark.slow
def test_a_fault_in_the_reader_is_a_message_and_the_plan_stays(visitor, monkeypatch):
    monkeypatch.setattr(core, "read_stations", lambda *_, **__: 1 / 0)
    assert "ZeroDivisionError" in visitor.upload("mine.csv", NO_COUNTS).text("error")
    assert len(visitor.layers()["stations"]) == 120


@pytest.mark.slow
def test_a_crs_that_does_not_exist_can_be_undone(visitor):
    assert visitor.go_to("data").set("crs", "nonsense").app.error
    assert not visitor.click("Clear these choices").app.error


@pytest.mark.slow
def test_k_is_lowered_for_a_small_upload_and_the_template_reads(visitor):
    assert visitor.upload("stations.csv", TEMPLATE.encode()).result.problem.k == 2
    assert "K: 6 → 2, since" in visitor.text("info")


def test_unknown_columns_can_be_chosen_where_the_error_is_shown(visitor):
    visitor.upload("odd.csv", stations_csv(110).replace(b"latitude,longitude", b"up,across"))
    visitor.choose("Latitude", "up").choose("Longitude", "across")
    assert not visitor.app.error
    assert visitor.result.problem.n == 110
    assert "--column latitude=up --column longitude=across" in visitor.app.code[0].value


@pytest.mark.slow
def test_the_data_page_shows_the_mapping_and_lets_it_be_changed(visitor):
    visitor.upload("mine.csv", stations_csv(peak=9)).go_to("data")
    assert {field.label: field.value for field in visitor.app.main.selectbox}["Queries"] == "queries"
    assert visitor.choose("Queries", "peak").figure("All queries").value == "1,080"
    assert visitor.click("Clear these choices").figure("All queries").value != "1,080"


def test_rows_can_be_filtered(visitor):
    visitor.upload("mine.csv", stations_csv(district=[4, 7, 7] * 40)).go_to("data")
    visitor.choose("Filter rows by", ["district"]).choose("Keep where district is", ["7"])
    assert visitor.go_to("plan").result.problem.n == 80
    assert "--where district=7" in visitor.app.code[0].value


@pytest.mark.slow
def test_projected_positions_are_refused_until_a_crs_is_given(visitor):
    rows = "".join(f"s{row},{-13_160_000 + 900 * row},{4_030_000 + 700 * (row % 9)}\n" for row in range(100))
    assert "CRS" in visitor.upload("metres.csv", f"id,x,y\n{rows}".encode()).text("error").upper()
    visitor.set("crs", "EPSG:3857")
    assert visitor.result.problem.stations.longitude[0] == pytest.approx(-118.2183, abs=1e-4)


def test_left_out_rows_are_counted_shown_and_offered(visitor):
    visitor.upload("mine.csv", stations_csv() + b"lost,,,32,5\n").go_to("data")
    assert "1 row left out" in visitor.text("subheader")
    assert any("lost" in table.value.to_numpy() for table in visitor.app.dataframe)
    assert "Download left-out rows" in [button.label for button in visitor.app.get("download_button")]
    assert len(visitor.app.get("vega_lite_chart")) == 1


def test_a_saved_plan_reopens_with_its_settings_without_solving(visitor, monkeypatch):
    stations = core.read_stations(core.Upload("saved.csv", stations_csv(100, seed=2)))
    rules = core.Rules(require=["s5"], max_distance=45)
    saved = core.solve(core.Problem(stations, 9, core.Weights(1, 2, 4), rules=rules), "takg", seed=7)
    solve, methods = core.solve, []
    monkeypatch.setattr(core, "solve", lambda *given, **options: methods.append(given[1]) or solve(*given, **options))
    visitor.upload("plan.geojson", core.export_plan(saved, "geojson"))
    names = ("k", "seed", "require", "max_distance", "weight_memory", "weight_queries", "weight_distance")
    state = {name: visitor.widget(name).value for name in names}
    assert visitor.result.plan.assignment == saved.plan.assignment
    assert (state["k"], state["seed"], state["require"], state["max_distance"]) == (9, 7, ["s5"], "45")
    assert state["weight_distance"] == 2 * state["weight_queries"] == 4 * state["weight_memory"]
    assert methods == []
    assert visitor.set("k", 10).result.problem.k == 10


@pytest.mark.parametrize(
    ("data", "control"),
    slow_after(
        1,
        [
            (NO_COUNTS, '"Query counts" in the sidebar'),
            (b"lat,lon\n34,-118\n35,-118\n", '"Station ID" on the Data page'),
            (b"a,34.1,-118.1\nb,34.2,-118.2\n", '"Columns" on the Data page'),
            (b"id,x,y\na,-13160000,4030000\n", '"Coordinate system (CRS)"'),
            (b"id,lat,lon\na,-118,34\n", '"Latitude" set to "lon"'),
            (b"id,lat,lon,year\na,34,-118,2023\na,35,-118,2024\n", '"Keep where year is" set to "2024"'),
            (b"id,lat,lon,query_capacity\na,34,-118,5\nb,35,-118,\n", '"Query capacity of a server" under Rules'),
        ],
    ),
)
def test_messages_name_controls_and_not_flags(visitor, data, control):
    shown = visitor.upload("mine.csv", data).text().replace("`", "")
    assert control in shown
    assert "--" not in shown


@pytest.mark.slow
def test_a_column_that_is_named_like_a_flag_stays_as_it_is(visitor):
    assert '"--crs"' in visitor.upload("mine.csv", b"id,--crs\na,b\n").text("error")


@pytest.mark.slow
def test_a_method_that_does_not_fit_names_the_controls_too(arrive):
    shown = arrive(method="qip").run().upload("large.csv", stations_csv(201)).text("error")
    assert '"Method" set to "TAKG"' in shown
    assert '"Compute bound"' in shown


@pytest.mark.slow
def test_a_file_with_blank_capacities_opens_once_there_is_a_default(visitor):
    visitor.upload("mine.csv", stations_csv(9, query_capacity=[900] + [None] * 8))
    assert '"Query capacity of a server" under Rules' in visitor.text("error")
    assert visitor.set("query_capacity", "1,000").result.problem.n == 9


def test_the_controls_of_a_refused_file_stay_open_from_one_error_to_the_next(visitor):
    visitor.upload("odd.csv", b"id,up,across,wet,dry\na,34,-118,1,2\nb,35,-117,3,4\n")
    for label, column in (("Longitude", "wet"), ("Latitude", "across"), ("Longitude", "up")):
        [panel] = [one for one in visitor.app.main.expander if one.label == "Choose how it is read"]
        assert panel.proto.expanded
        visitor.choose(label, column)
    assert visitor.app.error


@pytest.mark.slow
def test_another_sheet_can_be_chosen(visitor):
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for name, n in (("North", 8), ("South", 9)):
            pd.read_csv(io.BytesIO(stations_csv(n))).to_excel(writer, sheet_name=name, index=False)
    visitor.upload("book.xlsx", book.getvalue()).go_to("data").choose("Filter rows by", ["sheet"])
    assert visitor.choose("Keep where sheet is", ["South"]).figure("Stations").value == "9"


@pytest.mark.slow
def test_every_page_names_the_file_its_stations_and_the_filter(visitor):
    visitor.upload("mine.csv", stations_csv(12, district=[4, 7, 7] * 4)).go_to("data")
    visitor.choose("Filter rows by", ["district"]).choose("Keep where district is", ["7"])
    for page in ("plan", "data", "compare", "tradeoffs"):
        assert "8 stations** · mine.csv · only district = 7" in visitor.go_to(page).text().replace("`", "")
    assert "1,907 stations** · Generated sample" in visitor.click("Back to the sample").text()


@pytest.mark.slow
def test_an_unknown_address_says_so_and_shows_no_stations_on_any_page(arrive):
    visitor = arrive(token="expired").settle()
    assert "it has expired" in visitor.text("info")
    assert visitor.session.token != "expired"
    for page in ("data", "compare", "tradeoffs", "plan"):
        assert "No stations are open" in visitor.go_to(page).text("subheader")
    assert visitor.upload("mine.csv", stations_csv(9)).result.problem.n == 9


@pytest.mark.slow
def test_with_no_basemap_the_map_has_no_outside_style_and_no_switch(visitor, monkeypatch):
    assert "openfreemap" in visitor.app.get("deck_gl_json_chart")[0].proto.json
    monkeypatch.setenv(BASEMAP_VARIABLE, "none")
    spec = json.loads(visitor.run().app.get("deck_gl_json_chart")[0].proto.json)
    assert spec["mapStyle"].startswith("data:")
    assert "://" not in spec["mapStyle"]
    assert "Basemap" not in [toggle.label for toggle in visitor.app.toggle]
