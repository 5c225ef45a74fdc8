import io
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from core import read_stations
from core.io import limits
from tests.io.files import THREE, noticed, read, refusal, says, xlsx, zipped

ROWS = [["id", "lat", "lon", "queries"], ["007", 34.1, -118.1, 1.25], [400001, 34.2, -118.2, "1,250"]]

needs_memory_limit = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux limits a process's memory.")


def test_a_workbook_keeps_typed_numbers_apart_from_text():
    stations = read(xlsx(Notes=[["Made in", 2024]], Data=[["Our stations"], [], *ROWS]))
    assert (stations.ids, stations.queries.tolist()) == (("007", "400001"), [1.25, 1250])


def test_another_sheet_of_stations_is_pointed_out_and_can_be_chosen():
    book = xlsx(North=ROWS[:2], South=ROWS[::2])
    assert noticed(read(book), "North", '"South"', "--where sheet=")
    assert read(book, where={"sheet": "south"}).ids == ("400001",)
    assert says(refusal(book, where={"sheet": "West"}), '"North", "South"')


def test_csv_that_was_opened_unsplit_in_a_workbook_is_read():
    assert read(xlsx(Data=[[line] for line in THREE.splitlines()])).ids == ("A", "B", "C")


def openpyxl_book(cells):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    for reference, value in cells.items():
        book.active[reference] = value
    book.save(stream)
    return stream.getvalue()


def test_a_spreadsheet_error_is_not_taken_for_an_empty_count():
    assert says(refusal(openpyxl_book({"D3": "#DIV/0!"})), "row 3", "#DIV/0!", "not a number")


def test_a_workbook_with_a_cell_in_the_far_corner_is_refused_before_it_is_parsed():
    assert "too large" in refusal(openpyxl_book({"ZZZ1000000": "x"}))


def test_an_xls_workbook_is_read():
    stations = read_stations(Path(__file__).with_name("stations.xls"))  # ROWS, as written by xlwt.
    assert stations.ids == ("007", "400001")
    assert stations.queries.tolist() == [1.25, 1250]


def ods(lines, repeats=1):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    row = f'<table:table-row table:number-rows-repeated="{repeats}">{{}}</table:table-row>'
    table = "".join(row.format("".join(map(cell.format, line.split(",")))) for line in lines)
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<office:document-content><table:table table:name="Data">{table}</table:table>'
        "</office:document-content>",
    }
    return zipped(members)


def test_an_opendocument_spreadsheet_is_read():
    assert read(ods(THREE.splitlines())).ids == ("A", "B", "C")


@needs_memory_limit
def test_a_workbook_that_repeats_a_long_text_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_MEMORY_BYTES", 200 * limits.MB)
    text = "x" * 30_000
    assert "too large when unpacked" in refusal(ods([text], repeats=20_000))
    assert "too large when unpacked" in refusal(xlsx(Data=[[text] * 100] * 200))


def test_a_workbook_that_is_cut_short_is_reported_as_damaged():
    assert "damaged" in refusal(Path(__file__).with_name("stations.xls").read_bytes()[:1000])


@pytest.mark.parametrize("cell", ["A3", "B3", "D3"])
def test_a_formula_with_no_saved_result_is_refused(cell):
    assert says(refusal(openpyxl_book({cell: "=2+3"})), "row 3", "formula with no saved result", "save it again")


def test_a_formula_in_a_column_that_is_not_used_is_only_pointed_out():
    assert noticed(read(openpyxl_book({"E1": "note", "E3": "=2+3"})), "1 formula with no saved result")


def with_formulas(*results):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ROWS[0])
        for row, result in enumerate(results, 1):
            sheet.write_row(row, 0, [f"S{row}", 34.1, -118.1])
            sheet.write_formula(row, 3, "=E1", None, result)
    return stream.getvalue()


def test_the_saved_results_of_formulas_are_read():
    assert read(with_formulas(5, 0)).queries.tolist() == [5, 0]


def test_zeros_are_results_only_once_the_workbook_has_been_calculated():
    written = with_formulas(0, 0)
    assert "formula with no saved result" in refusal(written)
    with zipfile.ZipFile(io.BytesIO(written)) as archive:
        saved = {name: archive.read(name).replace(b'fullCalcOnLoad="1"', b"") for name in archive.namelist()}
    assert read(zipped(saved)).queries.tolist() == [0, 0]
