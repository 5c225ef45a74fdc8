import csv
import io
import json
import os
import re
from functools import partial
from html.parser import HTMLParser

import geopandas
import openpyxl
import pandas as pd
import pytest

from core import Upload, export_plan, read_stations, write_plan
from core.errors import InputError
from core.io.exports.html_report import maps
from core.io.exports.plan_exports import PLAN_FORMATS
from core.io.exports.safe_saving import check_destination
from core.io.exports.table_exports import write_table
from core.model.stations import Stations
from core.spreadsheet_text import table_csv
from tests.io.plans import AWKWARD, awkward_result, result_of, result_with_every_rule
from tests.support import on_a_line, scattered

FORMATS = ["geojson", "csv", "xlsx", "gpkg", "html"]


@pytest.mark.parametrize("fmt", FORMATS[:-1])
def test_an_export_reads_back_as_the_same_stations(fmt, tmp_path):
    result = awkward_result()
    write_plan(result, tmp_path / f"plan.{fmt.upper()}")
    assert read_stations(tmp_path / f"plan.{fmt.upper()}").fingerprint == result.problem.stations.fingerprint


@pytest.mark.parametrize("fmt", FORMATS)
@pytest.mark.parametrize("server_of", [[0], [0, 1], [0, 0]])
def test_the_smallest_plans_export_and_read_back(fmt, server_of):
    stations = Stations(["first", "second"][: len(server_of)], 90.0, 180.0, queries=0, memory_gb=0)
    result = result_of(stations, server_of)
    if fmt == "html":
        assert re.search(f"{result.problem.k} servers? for {len(server_of)} station", Page(result).text)
        return
    again = read_stations(Upload(f"plan.{fmt}", export_plan(result, fmt)))
    assert again.fingerprint == stations.fingerprint
    assert again.reading.preview.server_id.tolist() == [stations.ids[row] for row in server_of]


def test_csv_puts_an_apostrophe_before_formulas_and_nothing_else():
    rows = list(csv.DictReader(io.StringIO(export_plan(awkward_result(), "csv").decode())))
    assert [row["station_id"] for row in rows] == [f"'{name}" if name[0] in "=@" else name for name in AWKWARD]
    assert (rows[6]["server_id"], rows[6]["longitude"]) == ("'=1+1", "-118.5")


def test_csv_quotes_a_carriage_return_and_can_be_left_unguarded():
    frame = pd.DataFrame({"=name": ["a\r=1", "-x"], "value": [float("nan"), 2.0]})
    assert table_csv(frame) == b"'=name,value\n\"a\r=1\",\n'-x,2\n"
    assert table_csv(frame, guard=False) == b'=name,value\n"a\r=1",\n-x,2\n'


def test_xlsx_has_three_sheets_and_no_formula():
    book = openpyxl.load_workbook(io.BytesIO(export_plan(awkward_result(), "xlsx")))
    assert book.sheetnames == ["servers", "stations", "settings"]
    assert tuple(cell.value for cell in book["stations"]["A"][1:]) == AWKWARD
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "b"}
    assert {("k", 4), ("seed", 3), ("distance_scale", 2)} <= set(book["settings"].values)


def test_xlsx_keeps_text_that_looks_like_its_own_markup():
    names = ["<r>x</r>", "<r>a & <b</r>", "{=1+1}", "http://example.invalid"]
    book = export_plan(result_of(on_a_line([1] * 4, names=names), [0] * 4), "xlsx")
    assert pd.read_excel(io.BytesIO(book), "stations", engine="openpyxl").name.tolist() == names


def test_a_geopackage_has_a_layer_for_each_role(tmp_path):
    write_plan(awkward_result(), tmp_path / "plan.gpkg")
    layers = [geopandas.read_file(tmp_path / "plan.gpkg", layer=name) for name in ("servers", "stations", "links")]
    assert [len(layer) for layer in layers] == [4, 8, 4]
    assert tuple(layers[1].station_id) == AWKWARD and layers[2].crs == "EPSG:4326"


class Page(HTMLParser):
    def __init__(self, result, **baseline):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed(export_plan(result, "html", **baseline).decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href", "xlink:href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_shows_names_as_typed_and_loads_nothing():
    page = Page(awkward_result())
    assert all(name in page.text for name in AWKWARD)
    assert "b" not in page.tags and page.tags.count("script") == 1 and page.tags.count("svg") == 4
    assert page.addresses == ["data:,"] and "url(" not in page.text and "http" not in page.text


def test_the_report_states_the_figures_and_the_rules():
    text = Page(result_with_every_rule()).text
    expected = [
        "3 servers for 5 stations",
        "Mean measured0.9",
        'Required sites"a", "c"',
        "100 to 200 queries",
        "Reach3",
    ]
    assert [phrase for phrase in expected if phrase not in text] == []


def test_the_report_thins_a_large_map_and_says_so(monkeypatch):
    monkeypatch.setattr(maps, "MAX_DRAWN_STATIONS", 10)
    text = Page(result_of(scattered(50), [0] * 50)).text
    assert text.count("to server") == 10 and "10 of the 50 stations" in text


def test_the_reports_map_has_north_up_and_no_seam():
    plan = result_of(Stations(list("wen"), [0, 0, 1], [179.5, -179.5, 180]), [0, 0, 0]).plan
    layout = maps.lay_out_map(plan)
    x, y = zip(*(map(float, at.split()) for at in layout.station_at), strict=True)
    assert x[0] < x[2] < x[1] and y[2] < y[0]
    assert (x[1] - x[0]) / layout.frame.per_km == pytest.approx(111.2, abs=0.1)


def test_a_failed_write_leaves_the_existing_file_alone(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "plan.geojson"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        write_plan(awkward_result(), path)
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


def test_writing_keeps_a_link_and_the_files_permissions(tmp_path):
    target, link = tmp_path / "real.geojson", tmp_path / "link.geojson"
    target.touch(0o600)
    link.symlink_to(target)
    write_plan(awkward_result(), link)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600
    assert json.loads(target.read_bytes())["edgeplace"]["format"] == 1


@pytest.mark.parametrize(("name", "cause"), [("plan.pdf", ".geojson"), ("absent/plan.csv", "does not exist")])
def test_a_bad_destination_is_refused_beforehand(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_destination(tmp_path / name, PLAN_FORMATS)


@pytest.mark.parametrize(
    ("kind", "read"),
    [("csv", pd.read_csv), ("xlsx", partial(pd.read_excel, engine="openpyxl")), ("json", pd.read_json)],
)
def test_a_table_is_written_by_its_extension(tmp_path, kind, read):
    frame = pd.DataFrame({"method": ["takg", "qip"], "k": [2, 3], "bound": [0.5, None], "knee": [True, False]})
    write_table(frame, tmp_path / f"table.{kind}")
    pd.testing.assert_frame_equal(read(tmp_path / f"table.{kind}"), frame)
