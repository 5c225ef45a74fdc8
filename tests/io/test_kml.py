import gzip

import pytest

from core import read_network
from core.io import limits
from tests.io.files import feature, geojson, noticed, read, refusal, says, upload, zipped

SQUARE = "11,48,0 12,48,0\n\t12,49,0 11,49,0 11,48,0"


def point(coordinates="11.5,48.5,0"):
    return f"<Point><coordinates>{coordinates}</coordinates></Point>"


def mark(name, inside=None):
    return f"<Placemark><name>{name}</name>{point() if inside is None else inside}</Placemark>"


def kml(*inside, start='<?xml version="1.0" encoding="UTF-8"?>\n'):
    return f'{start}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(inside)}</Document></kml>'


PLAIN = kml(mark("北京 &amp; A"), mark("<![CDATA[<B>]]>"))


@pytest.mark.parametrize(
    "content",
    [PLAIN, PLAIN.encode("utf-16"), "\ufeff\n" + PLAIN, PLAIN.replace("UTF-8", "GBK").encode("gbk"),
     PLAIN.replace("<kml", "<!-- <b>saved</b> --><!DOCTYPE kml><kml"), PLAIN.replace("Placemark", "k:Placemark"),
     gzip.compress(PLAIN.encode()), zipped({"doc.kml": PLAIN, "files/icon.png": b"x"}),
     zipped({"sites.kmz": zipped({"Sites.KML": PLAIN})})],
    ids=range(9),
)  # fmt: skip
def test_placemarks_are_read_however_the_file_is_saved(content):
    stations = read(content)
    assert stations.names == ("北京 & A", "<B>")
    assert (stations.latitude.tolist(), stations.longitude.tolist()) == ([48.5] * 2, [11.5] * 2)


@pytest.mark.parametrize(
    "fields",
    [
        '<ExtendedData><Data name="id"><value>007</value></Data>'
        '<Data name="requests"><value>12</value></Data></ExtendedData>',
        '<ExtendedData><SchemaData schemaUrl="#s"><SimpleData name="site_id">007</SimpleData>'
        '<SimpleData name="queries">12</SimpleData></SchemaData></ExtendedData>',
        "<description><![CDATA[<table><tr><td>ID</td><td>007</td></tr><tr><td>Queries</td><td>12</td></tr>]]></description>",
    ],
)
def test_a_placemarks_fields_are_columns(fields):
    stations = read(kml(mark("A", fields + point()).replace("<Placemark>", '<Placemark id="made-up">')))
    assert (stations.ids, stations.names, stations.queries.tolist()) == (("007",), ("A",), [12])


def test_all_folders_are_read_and_one_can_be_chosen():
    inner = f"<Folder><name>South</name>{mark('B')}</Folder>"
    text = kml(f"<Folder><name>North</name>{mark('A')}{inner}{mark('C')}</Folder>", mark("D"))
    assert read(text).names == ("A", "B", "C", "D")
    assert read(text, where={"folder": "north"}).names == ("A", "C")


@pytest.mark.parametrize(
    "shape",
    [
        point("\n 11.5, 48.5 \n"),
        "<LookAt><longitude>1</longitude><latitude>2</latitude></LookAt>" + point(),
        f"<MultiGeometry>{point()}</MultiGeometry>",
        f"<Polygon><outerBoundaryIs><LinearRing><coordinates>{SQUARE}</coordinates></LinearRing></outerBoundaryIs></Polygon>",
        "<LineString><coordinates>11,48 11.5,48.5 12,48</coordinates></LineString>",
        f"<MultiGeometry>{point()}<LinearRing><coordinates>{SQUARE}</coordinates></LinearRing></MultiGeometry>",
        "<gx:Track><gx:coord>11.5 48.5 3</gx:coord></gx:Track>",
        "<Model><Location><longitude>11.5</longitude><latitude>48.5</latitude></Location></Model>",
    ],
)
def test_any_geometry_stands_for_a_point_on_it(shape):
    stations = read(kml(mark("A", shape), mark("none", ""), mark("bad", point("11,5,48,5"))))
    assert (stations.latitude.tolist(), stations.longitude.tolist()) == ([48.5], [11.5])
    assert len(stations.reading.left_out) == 2


def test_a_route_among_the_pins_is_no_station_unless_it_is_asked_for():
    route = "<LineString><coordinates>11,48 12,48</coordinates></LineString>"
    text = kml(mark("A"), mark("fibre", f"<MultiGeometry>{route}{route}</MultiGeometry>"), mark("B"))
    stations = read(text)
    assert list(stations.names) == ["A", "B"]
    assert any("left out 1 line" in notice and "geometry (kind)" in notice for notice in stations.reading.notices)
    assert list(read(text, where={"geometry (kind)": ["place", "line"]}).names) == ["A", "fibre", "B"]


def test_lines_are_a_network():
    line = "<LineString><coordinates>11,48 11.5,48 11.5,48.5</coordinates></LineString>"
    as_geojson = geojson(feature([[11, 48], [11.5, 48], [11.5, 48.5]], "LineString"))
    stations = read("id,lat,lon\nA,48,11\nB,48.5,11.5\n")
    from_kml, expected = (
        read_network(upload(text)).facts(stations) for text in (kml(mark("x"), mark("y", line)), as_geojson)
    )
    assert from_kml == expected


def test_no_other_file_is_opened_and_no_entity_is_expanded(tmp_path):
    other, definitions = tmp_path / "other.kml", tmp_path / "other.dtd"
    other.write_text(kml(mark("elsewhere")))
    definitions.write_text('<!ENTITY name "elsewhere">')
    link = f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>"
    assert (stations := read(kml(link, mark("A")))).names == ("A",) and noticed(stations, "not followed")
    assert says(refusal(kml(link)), "no placemarks", "not followed")
    for entity in (f'SYSTEM "{other}"', '"text"'):
        assert "not expanded" in refusal(kml(mark("&name;"), start=f"<!DOCTYPE kml [<!ENTITY name {entity}>]>"))
    assert read(kml(mark("A&name;"), start=f'<!DOCTYPE kml SYSTEM "{definitions}">')).names == ("A",)


def test_kml_that_is_damaged_or_past_a_limit_is_refused(monkeypatch):
    assert says(refusal(PLAIN[:-20]), "line 2", "not valid KML")
    assert "levels of nesting" in refusal(kml("<Folder>" * 1000))
    monkeypatch.setattr(limits, "MAX_TAG_BYTES", limits.MB)
    assert "a tag is longer" in refusal(kml(f"<!--{'x' * 3 * limits.MB}-->"))
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", limits.MB)
    assert "too large when unpacked" in refusal(zipped({"doc.kml": kml(" " * 3 * limits.MB)}))
