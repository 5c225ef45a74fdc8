"""Headers of several rows, sparse first rows and merged cells."""

import io

import pytest
import xlsxwriter

from core import read_distances
from tests.io.files import THREE, noticed, read, refusal, says, upload, xlsx, zipped

BODY = [["A", 34.1, -118.1, 5], ["B", 34.2, -118.2, 6]]


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("save", [as_csv, lambda rows: xlsx(Data=rows)], ids=["csv", "xlsx"])
@pytest.mark.parametrize("title", [[], [["Our stations", "", "", ""]]], ids=["", "title"])
@pytest.mark.parametrize(
    "header",
    [
        "Station ID,Position,,Requests/,Latitude,Longitude,",
        "Station ID,Position,Position,Requests/Station ID,Lat,Lon,Requests",
        "ID,Coordinates,,Requests/,Y,X,2024",
        "Station,WGS 84,,Queries/Code,Latitude,Longitude,per day",
        ",Position,,Requests/id,lat,lon,Weekday",
        "id,lat,lon,queries/,deg,deg,(daily)",
        "Station,Latitude,Longitude,Daily/ID,(deg),(deg),requests",
        "Site,Location,,Requests/,WGS 84,,/,Lat,Lon,",
        "id,Position,Position,queries/Unnamed: 0_level_1,lat,lon,Unnamed: 3_level_1",
        ",Position,Position,Load/,lat,lon,queries/id,,,",
    ],
)
def test_a_header_of_several_rows_is_one(header, title, save):
    stations = read(save([*title, *(row.split(",") for row in header.split("/")), *BODY]))
    assert stations.to_frame()[["station_id", "latitude", "longitude", "queries"]].to_numpy().tolist() == BODY
    assert not len(stations.reading.left_out) and noticed(stations, "has a header of")


def test_an_upper_heading_tells_columns_apart():
    stations = read("ID,Latitude,,,Longitude,,\n,Deg,Min,Sec,Deg,Min,Sec\nA,34,30,0,-118,15,0\nB,34,0,0,-118,0,0\n")
    assert (stations.latitude[0], stations.longitude[0]) == (34.5, -118.25)
    stations = read(",,,Load,,Capacity,\nid,lat,lon,Queries,Memory,Queries,Memory\nA,34.1,-118.1,1,2,3,4\n")
    assert [stations.queries, stations.memory_gb, stations.query_capacity, stations.memory_capacity_gb] == [1, 2, 3, 4]
    assert read("id,lat,lon,Memory\n,°,°,MB\nA,34.1,-118.1,500\nB,34.2,-118.2,1\n").memory_gb[0] == 0.5


@pytest.mark.parametrize("lower", ["2023,2024", "In,Out"])
def test_several_loads_under_one_heading_are_asked_about(lower):
    text, last = f"id,lat,lon,Requests,\n,,,{lower}\nA,34.1,-118.1,5,7\nB,34.2,-118.2,6,8\n", lower.split(",")[1]
    assert says(refusal(text), "more than one column", f'"Requests {last}"')
    for name in (last, f"Requests {last}"):
        assert read(text, columns={"queries": name}).queries.tolist() == [7, 8]


def test_counts_and_hours_may_have_two_rows_of_headings():
    assert read(THREE, "Station,Requests,,\n,07:00,08:00,09:00\nA,1,2,3\nC,4,5,6\n").queries.tolist() == [6, 0, 15]


@pytest.mark.parametrize("title", ["Requests,,", "Requests, May 2024", "Report:,Requests,", "Exported,2024-05-01,"])
def test_a_title_is_no_heading(title):
    assert read(f"{title}\nKiosk,lat,lon\n1,34.1,-118.1\n2,34.2,-118.2\n").reading.columns == ("Kiosk", "lat", "lon")


@pytest.mark.parametrize("row", ["X,,,closed", "X,n/a,n/a,closed", "X,unknown,unknown,", "North,,,"])
def test_a_first_row_of_words_is_no_heading(row):
    assert noticed(read(f"id,lat,lon,\n{row}\nA,34.1,-118.1,\nB,34.2,-118.2,\n"), "left out 1 row")


@pytest.mark.parametrize("save", [as_csv, lambda rows: xlsx(Data=rows)], ids=["csv", "xlsx"])
@pytest.mark.parametrize("sparse", [[["S1", 34.1, -118.1, "", "", "", ""]], [["S0", 34, -118.1], ["S1", 34.1, -118.1]]])
def test_a_sparse_first_row_is_data_and_a_title_is_not(sparse, save):
    full = [[f"S{row}", 34.2, -118.2, "Park", "ML", "N", "x"] for row in range(2, 6)]
    stations = read(save([["Exported", "2024-05-01"], ["Rows", 12], *sparse, *full]))
    assert stations.ids == tuple(row[0] for row in sparse + full) and noticed(stations, "2 rows above the table")


def merged(rows, top=0, left=0):
    """A workbook in which "^" continues the cell above."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for x, column in enumerate(zip(*rows, strict=True), left):
            starts = [y for y, cell in enumerate(column) if cell != "^"]
            for start, end in zip(starts, [*starts[1:], len(column)], strict=True):
                if end - start > 1:
                    sheet.merge_range(top + start, x, top + end - 1, x, "")
                sheet.write(top + start, x, column[start])
    return stream.getvalue()


@pytest.mark.parametrize("corner", [(0, 0), (3, 2)])
def test_merged_cells_lose_no_rows(corner):
    header = [["Mast", "Position", "", "id", "queries"], ["^", "N", "E", "^", "^"]]
    book = merged([*header, [7, 34.1, -118.1, "A", 5], ["^", "^", "^", "B", 6], [8, 34.2, -118.2, "C", 7]], *corner)
    stations = read(book, columns={"latitude": "N", "longitude": "E"}, where={"Mast": 7})
    assert (stations.ids, stations.latitude.tolist(), stations.queries.tolist()) == (("A", "B"), [34.1] * 2, [5, 6])


@pytest.mark.parametrize("load", ["queries", "Users"])
@pytest.mark.parametrize(("second", "ids"), [("^", ("A", "C")), ("B", ("A", "B", "C"))])
def test_a_merged_load_counts_once(load, second, ids):
    rows = [["A", 34.1, -118.1, 0, 100], [second, "^", "^", 120, "^"], ["C", 34.2, -118.2, 0, 7]]
    book = merged([["id", "lat", "lon", "azimuth", load], *rows])
    stations = read(book, columns={} if load == "queries" else {"queries": load})
    assert (stations.ids, stations.queries.sum()) == (ids, 107) and noticed(stations, "counts once")


def test_merged_cells_are_read_in_counts_and_in_distances():
    counts = merged([["id", "lane", "count"], ["A", 1, 5], ["^", 2, 6], ["C", 1, 9], ["^", 2, "^"]])
    assert read(THREE, counts).queries.tolist() == [11, 0, 9]
    rows = [["from", "to", "value"], ["A", "B", 2], ["A", "C", 2], ["B", "C", 3]]
    plain, joined = (read_distances(upload(merged(one))) for one in (rows, [*rows[:2], ["^", "C", "^"], rows[3]]))
    assert joined.ids == plain.ids and (joined.values == plain.values).all()


def test_merged_cells_are_read_in_an_opendocument_spreadsheet():
    def cells(*texts, more=""):
        cell = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
        return "".join(cell.format(more, text) for text in texts)

    covered = '<table:covered-table-cell table:number-columns-repeated="2"/>'
    rows = (
        cells("id", "lat", "lon"),
        cells("A") + cells(1.5, 2.5, more=' table:number-rows-spanned="2"'),
        cells("B") + covered,
    )
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    content = f'<office:document-content><table:table table:name="Data">{table}</table:table></office:document-content>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    book = zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest:manifest/>", "content.xml": content})
    assert read(book).longitude.tolist() == [2.5, 2.5]
