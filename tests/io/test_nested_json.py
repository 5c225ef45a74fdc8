import json

import pandas as pd
import pytest

from tests.io.files import THREE, feature, geojson, noticed, read, refusal, zipped

A, B = ({"id": key, "lat": lat, "lon": 11.5, "queries": n} for key, lat, n in (("A", 48.1, 3), ("B", 48.2, 4)))


def each(shape):
    return [shape(**record) for record in (A, B)]


def keyed(shape):
    return {record["id"]: shape(**record) for record in (A, B)}


DOCUMENTS = {
    "gbfs": {"ttl": 60, "data": {"stations": [A, B]}},
    "deep, beside other lists": {"links": [{"id": 1}] * 3, "a": {"b": {"c": {"d": {"items": [A, B]}}}}},
    "beside a centre": {"center": {"lat": 1.5, "lon": 2.5}, "meta": {"n": 2}, "results": [A, None, B]},
    "inner position": each(
        lambda id, lat, lon, queries: {"id": id, "loc": {"lat": lat, "lng": lon}, "queries": queries}
    ),
    "inner x and y": each(
        lambda id, lat, lon, queries: {"id": id, "at": {"y": lat, "x": lon}, "stats": {"queries": queries}}
    ),
    "an owner's ID": each(
        lambda lat, lon, **rest: {"owner": {"id": 1}, "geometry": {"location": {"lat": lat, "lng": lon}}, **rest}
    ),
    "inner GeoJSON": each(lambda lat, lon, **rest: {"loc": {"type": "Point", "coordinates": [lon, lat]}, **rest}),
    "WKT": each(lambda lat, lon, **rest: {"geometry": f"POINT({lon} {lat})", **rest}),
    "wrapped records": {"hits": {"hits": each(lambda **record: {"_score": 1, "_source": record})}},
    "wrapped features": {
        "result": {"type": "FeatureCollection", "features": each(lambda lat, lon, **rest: feature([lon, lat], **rest))}
    },
    "by ID": keyed(lambda id, **rest: rest),
    "by ID, nested": {
        "data": {
            "updated": 1,
            **keyed(lambda id, lat, lon, queries: {"at": {"lat": lat, "lon": lon}, "queries": queries}),
        }
    },
    "by another key": {"stations": {"k1": A, "k2": B}},
    "in regions": {"regions": [{"id": 1, "queries": 99, "sites": [A]}, {"id": 2, "queries": 99, "sites": [B]}]},
    "by region": {"north": [A], "south": [B]},
    "in cities with positions": {"cities": [{"name": "M", "lat": 1.5, "lng": 2.5, "places": [A, B]}]},
    "with lists of their own": each(lambda **record: {**record, "sectors": [{"id": 1, "queries": 9}, {"id": 2}]}),
    "with placed parts": {"results": each(lambda **record: {**record, "sensors": [A, A]})},
    "pages": [{"data": [A]}, {"data": [B]}],
    "rows": [list(A), list(A.values()), list(B.values())],
    **{
        orient: json.loads(pd.DataFrame([A, B]).to_json(orient=orient))
        for orient in ("columns", "split", "index", "table")
    },
    "lists": {"data": pd.DataFrame([A, B]).to_dict("list")},
}


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_records_are_found_wherever_they_are(kind):
    frame = read(json.dumps(DOCUMENTS[kind])).to_frame()[["station_id", "latitude", "longitude", "queries"]]
    assert frame.to_numpy().tolist() == [list(A.values()), list(B.values())]


def test_another_list_with_positions_is_pointed_out_and_can_be_chosen():
    text = json.dumps({"data": {"depots": [B, B | {"id": "C"}], "stations": [A]}})
    assert (stations := read(text)).ids == ("A",) and noticed(stations, "data.depots", "--where sheet=")
    assert read(text, where={"sheet": "data.depots"}).ids == ("B", "C")


def test_what_is_said_around_the_records_can_be_filtered_by():
    assert read(json.dumps(DOCUMENTS["in regions"]), where={"regions.id": 2}).ids == ("B",)
    assert read(json.dumps(DOCUMENTS["by region"]), where={"group": "north"}).ids == ("A",)


def test_a_name_in_several_languages_is_read_in_the_first():
    names = [{"text": "Gare", "language": "fr"}, {"text": "Station", "language": "en"}]
    assert read(json.dumps({"data": {"stations": [A | {"name": names}]}})).names == ("Gare",)


def test_inner_properties_of_features_are_columns():
    assert read(geojson(feature([1.5, 2.5], stats={"queries": 5}))).queries.tolist() == [5]


@pytest.mark.parametrize(
    "counts",
    [
        {"data": {"stations": [{"station_id": "A", "count": 5}, {"station_id": "C", "count": 2}]}},
        {"A": 5, "C": 2},
        {"A": {"count": 5}, "C": {"count": 2}},
        [{"id": "A", "readings": [{"count": 1}, {"count": 4}]}, {"id": "C", "readings": [{"count": 2}]}],
    ],
)
def test_nested_counts_are_read(counts):
    assert read(THREE, json.dumps(counts)).queries.tolist() == [5, 0, 2]


def test_json_that_is_no_table_does_not_spoil_a_zip():
    assert len(read(zipped({"about.json": '{"title": "x"}', "sites.csv": THREE}))) == 3


def test_endless_nesting_is_refused():
    assert "levels of nesting" in refusal('{"a":' * 500 + "1" + "}" * 500)
