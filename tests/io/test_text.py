import bz2
import gzip
import lzma

import pytest

import core
from core.io import limits
from tests.io.files import THREE, noticed, read, refusal, says, upload, zipped


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8-sig", ["Zürich", "東京"]),
        ("utf-16", ["Zürich", "東京"]),
        ("utf-16-le", ["Zürich", "Genève"]),
        ("utf-16-be", ["Zürich", "Genève"]),
        ("utf-32", ["Zürich", "東京"]),
        ("cp1252", ["Café"]),
        ("cp1252", ["Cañada"]),
        ("cp1252", ["Zürich Straße", "São João", "Genève", "Århus Ø", "O’Hare – T1"]),
        ("cp1252", ["Größe", "Conceição", "Crème", "Tromsø"]),
        ("cp1250", ["Łódź", "Gdańsk Główny", "Świętokrzyska"]),
        ("cp1250", ["Plzeň", "České Budějovice", "Přerov"]),
        ("cp1254", ["Kadıköy", "Beşiktaş", "Boğaziçi"]),
        ("cp1251", ["Чистые пруды", "Тверская улица", "Парк культуры"]),
        ("cp1251", ["Москва", "Казань"]),
        ("koi8_r", ["Чистые пруды", "Тверская улица", "Парк культуры"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πάτρα"]),
        ("cp932", ["東京駅", "新宿センター", "しぶや"]),
        ("gbk", ["北京南站", "上海人民广场", "中山公园"]),
        ("gbk", ["北京", "上海"]),
        ("big5", ["台北車站", "中山國小", "市政府"]),
        ("cp949", ["서울역", "강남구청", "부산 시청"]),
    ],
)
def test_names_survive_their_encoding(encoding, names):
    text = "name,lat,lon\n" + "".join(f"{name},34.1,-118.{row}\n" for row, name in enumerate(names))
    assert list(read(text.encode(encoding)).names) == names


def test_a_guessed_encoding_is_pointed_out():
    assert noticed(read("name,lat,lon\nCafé,1.5,2.5".encode("cp1252")), "Café", "--encoding")


@pytest.mark.parametrize("encoding", ["mac-roman", "cp850", "cp1252", "iso8859-15"])
def test_a_given_encoding_overrules_the_guess_in_every_file_that_is_not_utf8(encoding):
    stations, counts = "id,lat,lon\nGenève,34.1,-118.1\nZürich,34.2,-118.2\n", "id,queries\nZürich,7\n"
    for files in ((stations.encode(encoding), counts), (stations, zipped({"a.csv": counts.encode(encoding)}))):
        found = read(*files, encoding=encoding)
        assert found.ids == ("Genève", "Zürich") and found.queries.tolist() == [0, 7]
        assert not noticed(found, "encoding")
    assert read(stations.encode("utf-16"), encoding=encoding).ids == ("Genève", "Zürich")


def test_every_reader_takes_an_encoding():
    places, links = "id,lat,lon\nKöln,50.9,6.9\n", "from,to,length\nKöln,Bonn,5\n"
    files = [upload(text.encode("cp850")) for text in (places, links, "station_id,server_id\nBonn,Köln\n")]
    assert core.read_sites(files[0], encoding="cp850").ids == ("Köln",)
    assert core.read_distances(files[1], encoding="cp850").ids == ("Köln", "Bonn")
    assert core.read_network(files[1], encoding="cp850").ids == ("Köln", "Bonn")
    assert core.read_assignment(files[2], encoding="cp850") == {"Bonn": "Köln"}


@pytest.mark.parametrize(
    ("encoding", "cause"), [("latin-99", "no encoding"), ("zip", "no encoding"), ("ascii", "neither")]
)
def test_an_encoding_that_does_not_exist_or_fit_is_refused(encoding, cause):
    assert says(refusal("name,lat,lon\nCafé,1.5,2.5".encode("cp1252"), encoding=encoding), cause, "--encoding")


@pytest.mark.parametrize(
    "text",
    [
        "id;lat;lon\rA;34,1;-118,1\rB;34,2;-118,2",
        "id|lat|lon\r\r\nA|34.1|-118.1\r\r\nB|34.2|-118.2\r\r\n\x1a",
        "id   lat   lon\n A   34.1  -118.1\n B   34.2  -118.2\n",
        "A 34.1 -118.1\nB 34.2 -118.2\n",
        "sep=:\nid:lat:lon\nA:34.1:-118.1\nB:34.2:-118.2\n",
        'id, lat, lon\n"A", "34.1", -118.1,\n"B", 34.2, -118.2,,\n',
        '"id,lat,lon"\n"A,34.1,-118.1"\n"B,34.2,-118.2"\n',
        '"id" "lat" "lon"\n"1" "A" 34.1 -118.1\n"2" "B" 34.2 -118.2\n',
        "Sites, by latitude and longitude\nExported,2024-01-05,12:00\n\nid,lat,lon\n,,\nA,34.1,-118.1\nB,34.2,-118.2",
        "Station,Position,\nid,lat,lon\n,deg,deg\nA,34.1,-118.1\nid,lat,lon\nB,34.2,-118.2\nSource: a, b, c, d",
        "#id,lat,lon\nA,34.1,-118.1\n# checked, twice, by, hand\nB,34.2,-118.2\n",
        'id,"Latitude\n(deg)","Longitude\n(deg)"\nA,34.1,-118.1\nB,34.2,-118.2\n',
        "Our sites\n\nA;34,1;-118,1\nB;34,2;-118,2\n",
        "A,-118.1,34.1\nB,-118.2,34.2\n",
        "A,Long Beach,Day St,34.1,-118.1\nB,Site,Station,34.2,-118.2\n",
        "id,lat,lon,2021,2022,2023,2024\nA,34.1,-118.1,1,2,3,4\nB,34.2,-118.2,1,2,3,4\n",
        "id,lat,lon,routes\nA,34.1,-118.1,1;2;3;4;5;6\nB,34.2,-118.2,7;8;9;1;2;3\n",
        "id lat lon\nA 34,1 -118,1\nB 34,2 -118,2\n",
        "| id | lat | lon |\n|---|---|---|\n| A | 34.1 | -118.1 |\n| B | 34.2 | -118.2 |\n",
    ],
)
def test_a_table_is_found_however_it_is_laid_out(text):
    stations = read(text)
    assert stations.ids == ("A", "B")
    assert (stations.latitude.tolist(), stations.longitude.tolist()) == ([34.1, 34.2], [-118.1, -118.2])


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        ('"Main St, ""north"""', 'Main St, "north"'),
        ('"two\nlines"', "two\nlines"),
        ('"Main St, \\"north\\""', 'Main St, "north"'),
        ('"never closed', '"never closed'),
        ('"Big" Street', '"Big" Street'),
        ('12" pipe', '12" pipe'),
    ],
)
def test_quotes_never_swallow_a_row(cell, name):
    stations = read(f'id,name,lat,lon\nA,{cell},34.1,-118.1\nB,plain,34.2,-118.2\nC,6",34.3,-118.3\n')
    assert stations.names == (name, "plain", '6"')


def test_long_runs_of_empty_lines_and_open_quotes_are_passed():
    assert len(read(THREE + "\n" * 1_000_000)) == 3
    assert len(read("id,name,lat,lon\n" + "".join(f'{row},"x,34.1,-118.1\n' for row in range(2000)))) == 2000


def test_a_row_with_too_many_cells_is_refused():
    assert says(refusal("id,lat,lon,queries\nA,34.1,-118.1,5\nB,34.2,-118.2,1,250\n"), "row 3", '"250"', "quotes")


def test_rows_that_are_taken_for_a_title_are_pointed_out():
    assert noticed(read("A,,\nB,34.2,-118.2\nC,34.3,-118.3\n"), "1 row above the table", '"A"')


def test_rows_are_numbered_as_in_the_file():
    text = 'Title\n\nid,name,lat,lon,queries\nA,"x\ny",34.1,-118.1,5\n\nB,z,34.2,-118.2,-1\n'
    assert "row 7" in refusal(text)


def test_blocks_join_without_losing_or_renumbering_a_row(monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 200)
    rows = "".join(f'S{row},"é\r\n{row}",34.1,-118.1,{row}\r\n' for row in range(100))
    stations = read(f"id,name,lat,lon,queries\r\n{rows}")
    assert stations.names == tuple(f"é\n{row}" for row in range(100))
    assert "row 202" in refusal(f"id,name,lat,lon,queries\r\n{rows}X,x,34.1,-118.1,-1")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped({"a/b.csv": data})])
def test_a_compressed_table_is_read_and_a_damaged_one_is_refused(pack):
    packed = pack(THREE.encode())
    assert read(packed).ids == ("A", "B", "C")
    assert says(refusal(packed[:-12]), "stations.csv", "damaged")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        ("id,lat,lon\n", "no stations"),
        (b"%PDF-1.7 ...", "not a table"),
        (bytes(range(256)) * 4, "not a table"),
        ("<!DOCTYPE html><html><body>Please sign in</body></html>", "not a table"),
        ('{"error": "not found"}', "not a table"),
        ('{"features": [', "not valid JSON"),
        ("Dear reader,\nthis is a letter.\n", "no latitude or longitude"),
        (zipped({"picture.png": b"x"}), "not a table"),
    ],
    ids=lambda value: str(value)[:15],
)
def test_a_file_that_is_no_table_is_refused(content, cause):
    assert says(refusal(content), "stations.csv", cause)


@pytest.mark.parametrize("name", ["Route 5 at Main St, north", "Gate: A, north", "#1, north"])
def test_a_station_with_an_unquoted_comma_is_not_taken_for_a_footnote(name):
    assert says(refusal(f"name,lat,lon\nB,34.2,-118.2\n{name},34.1,-118.1\n"), "row 3", "Put quotes")


def test_a_value_that_spills_into_an_empty_last_column_is_pointed_out():
    stations = read("id,lat,lon,queries,note\nA,34.1,-118.1,1,250,\nB,34.2,-118.2,5,\n")
    assert noticed(stations, "more cells than columns", "row 2")
