import pickle

import pandas as pd
import pytest

from core import ColumnError, read_stations
from core.errors import InputError
from tests.io.files import THREE, noticed, read, refusal, says, upload


def with_queries(*cells, header="queries"):
    return f"id,lat,lon,{header}\n" + "".join(f"S{n},34.{n}1,-118.1,{cell}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("row", "queries"),
    [
        ("34.1;-118.2;1,250", 1250),
        ("34.1;-118.2;1.250", 1.25),
        ("34,1;-118,2;1,250", 1.25),
        ("34,1;-118,2;1.250", 1250),
        ("34,125;-118,250;1.250", 1250),
        ("34,1;-118,2;1 234 567,5", 1234567.5),
        ("34.1;-118.2;1'250.5", 1250.5),
        ("34.1;-118.2;12,50,000", 1250000),
        ("34.1;-118.2;1.2E+03", 1200),
        ("34.1;-118.2;１２", 12),
        ("34;-118;12,5", 12.5),
    ],
)
def test_numbers_follow_the_decimal_mark_of_the_coordinates(row, queries):
    assert read(f"lat;lon;queries\n{row}\n").queries[0] == queries


def test_a_number_with_the_other_decimal_mark_is_refused():
    assert says(refusal("lat;lon;queries\n34.1;-118.2;12,5\n"), '"12,5"', "decimal mark")


@pytest.mark.parametrize(
    "header",
    ["Station ID,Latitude,Longitude,Query Count", "SITE_ID,LAT,LNG,REQUESTS", "stop_id,stop_lat,stop_lon,count",
     "sensorId,Lat (°N),Long (°E),numQueries", "ID,Y,X,queries_per_day", "Station,Breite,Länge,Anfragen"],
)  # fmt: skip
def test_columns_are_known_by_their_usual_names(header):
    stations = read(f"{header}\nA,34.1,-118.2,7\n")
    assert stations.to_frame().iloc[0].tolist() == ["A", 34.1, -118.2, 32, 7]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ('"lat, lon"', '"34.5, -118.25"'),
        ('"lon, lat"', '"-118.25,34.5"'),
        ("Location", '"(34.5, -118.25)"'),
        ("where", '"34,5; -118,25"'),
        ("coordinates", '"34,5, -118,25"'),
        ("gps", "34°30'N 118°15'W"),
        ("WKT", "POINT (-118.25 34.5)"),
        ("geom", "SRID=4326;POINT Z(-118.25 34.5 12)"),
        ("geom", "0101000020E61000000000000000905DC00000000000404140"),
        ("lat,lon", "34°30′00″N,118°15′00″W"),
        ("lat,lon", "N 34.5,118.25 W"),
        ("lat,lon", "+34.5°,−118.25°"),
        ("lat,lon", "34.5,(118.25)"),
        ("lat,lon", "34.5,241.75"),
    ],
)
def test_a_position_is_read_however_it_is_written(header, cell):
    stations = read(f"id,{header}\nA,{cell}\n")
    assert (stations.latitude[0], stations.longitude[0]) == (34.5, -118.25)


def test_equally_likely_columns_are_asked_about():
    text = "id,lat,lon,queries,requests\nA,34.1,-118.1,5,9\n"
    with pytest.raises(ColumnError, match="--column") as caught:
        read(text)
    assert (caught.value.role, caught.value.candidates) == ("queries", ("queries", "requests"))
    assert caught.value.reading.mapping["latitude"] == "lat"
    assert pickle.loads(pickle.dumps(caught.value)).role == "queries"
    assert read(text, columns={"queries": "REQUESTS"}).queries[0] == 9
    assert read(text, columns={"queries": ""}).queries[0] == 1


def test_columns_that_agree_are_not_asked_about():
    assert read("lat,latitude,lon\n34.1,34.1,-118.1\n").latitude[0] == 34.1


def test_every_role_can_be_given_a_column():
    roles = ["id", "name", "latitude", "longitude", "queries", "memory"]
    stations = read("a,b,c,d,e,f\nS,North,34.1,-118.1,5,8\n", columns=dict(zip(roles, "abcdef", strict=True)))
    assert stations.to_frame().iloc[0].tolist() == ["S", 34.1, -118.1, 8, 5, "North"]


def test_an_unknown_column_or_role_is_refused_with_the_choices():
    assert says(refusal(THREE, columns={"queries": "hits"}), '"hits"', '"lat"')
    assert says(refusal(THREE, columns={"colour": "id"}), '"colour"', "latitude")


def test_without_a_header_one_further_number_is_the_count_and_two_are_asked_about():
    stations = read("400001,34.1,-118.1,56.123456\n400002,34.2,-118.2,7.654321\n")
    assert (stations.ids[0], stations.queries[0]) == ("400001", 56.123456)
    assert noticed(stations, "no header", "column 4 as queries")
    assert says(refusal("A,34.1,-118.1,32,5\n"), '"column 4", "column 5"')
    assert read("A,34.1,-118.1,32,5\n", columns={"memory": "4"}).queries[0] == 5


FILTERABLE = "id,lat,lon,Type,District\nA,34.1,-118.1,ML,7.0\nB,34.2,-118.2,OR,7.0\nC,34.3,-118.3,HV,12.0\n"


def test_filters_combine_and_take_several_values():
    assert read(FILTERABLE, where={"type": "ml"}).ids == ("A",)
    assert read(FILTERABLE, where={"Type": ["OR", "HV"], "District": 7}).ids == ("B",)
    assert read(FILTERABLE).reading.choices["District"] == ("7", "12")


def test_a_filter_that_leaves_nothing_lists_the_values():
    assert says(refusal(FILTERABLE, where={"Type": "XX"}), '"XX"', '"HV", "ML", "OR"')
    assert says(refusal(FILTERABLE, where={"Kind": "ML"}), '"Kind"', '"Type"')


def test_with_no_counts_each_station_has_one_query():
    stations = read("id,lat,lon,lanes\nA,34.1,-118.1,4\n")
    assert (stations.queries[0], stations.memory_gb[0]) == (1, 32)
    assert noticed(stations, "no query counts", "one query")


def test_flow_stands_in_only_where_there_are_no_queries():
    stations = read(with_queries(40, header="Total Flow"))
    assert stations.queries[0] == 40 and noticed(stations, "Total Flow", "stands in")
    assert read(with_queries("40,3", header="flow,queries")).queries[0] == 3


def test_with_no_id_column_rows_are_numbered_before_any_is_left_out():
    stations = read("area_id,lat,lon\n5,34.1,-118.1\n5,,\n\n5,34.3,-118.3\n")
    assert stations.ids == ("1", "3") and noticed(stations, "row numbers")


def test_an_empty_count_is_zero_and_an_empty_memory_is_the_default():
    stations = read(with_queries(",", "NA,64 GB", "5,8", header="queries,memory"))
    assert (stations.queries.tolist(), stations.memory_gb.tolist()) == ([0, 0, 5], [32, 64, 8])
    assert noticed(stations, '"queries" is empty', "2 rows", "S0") and noticed(stations, '"memory" is empty', "32 GB")


def test_memory_is_converted_from_the_unit_in_its_heading():
    assert read(with_queries(500, header="Memory (MB)")).memory_gb[0] == 0.5


def test_rows_with_no_usable_position_and_totals_are_left_out_and_listed():
    stations = read(THREE + "D,,-118\nE,95,-118\nF,0,0\nG,n/a,-118\nH,0,-118.5\nTotal,,\n")
    left_out = stations.reading.left_out
    assert stations.ids == ("A", "B", "C", "H")
    assert left_out.row.tolist() == [5, 6, 7, 8, 10]
    assert noticed(stations, "2 rows with an impossible position", 'row 6 ("E")') and noticed(stations, "totals")
    assert stations.reading.left_out_csv().splitlines()[:2] == [b"row,reason,id,lat,lon", b"5,blank position,D,,'-118"]


def test_a_totals_row_is_left_out_even_with_a_position_but_a_station_called_total_is_not():
    assert read(THREE + "TOTAL,34.2,-118.2\n").ids == ("A", "B", "C")
    assert read(with_queries(5, 6) + ",68.1,-36.2,11\n").ids == ("S0", "S1")
    assert read("id,name,lat,lon\nSUM,Sumiswald,47.0,7.7\nB,Total,47.1,7.8\n").ids == ("SUM", "B")


def test_a_very_far_station_is_kept_and_pointed_out():
    stations = read(THREE + "D,34.2,118.2\n")
    assert len(stations) == 4 and noticed(stations, "1 station very far", '"D"')
    assert not noticed(read("id,lat,lon\nA,-17,179.9\nB,-17,179.8\nC,-17,-179.9\n"), "far")


def test_the_same_station_twice_is_kept_once():
    stations = read(with_queries(5, 6) + "S0,34.010,-118.1,5.0\n")
    assert stations.queries.tolist() == [5, 6] and noticed(stations, "1 row", "kept once", "row 4")


def test_without_ids_equal_rows_are_one_station_only_if_they_are_named():
    assert len(read("name,lat,lon\nx,1.5,2.5\nx,1.5,2.5\n")) == 1
    unnamed = read("lat,lon\n1.5,2.5\n1.5,2.5\n")
    assert len(unnamed) == 2 and noticed(unnamed, "identical", "row 3")


def test_one_id_with_conflicting_rows_is_refused():
    message = refusal("id,lat,lon,queries,year\nA,34.1,-118.1,5,2022\nA,34.1,-118.1,6,2023\n")
    assert says(message, "stations.csv", "row 2 and row 3", '"A"', '"queries"', '--where "year=2023"')


@pytest.mark.parametrize("column", ["queries", "memory_gb"])
@pytest.mark.parametrize(
    ("cell", "cause"), [("-3", "negative"), ("inf", "infinite"), ("1e999", "infinite"), ("nan", "not a number"),
                        ("many", "not a number"), ("5%", "not a number"), ("1 2", "not a number")],
)  # fmt: skip
def test_a_bad_load_is_refused_by_row_and_column(column, cell, cause):
    assert says(refusal(with_queries(5, cell, header=column)), "stations.csv, row 3", f'"{cell}"', column, cause)


def test_swapped_coordinates_are_refused_with_the_way_out():
    text = "id,lat,lon\nA,-118.1,34.1\nB,-118.2,34.2\n"
    assert says(refusal(text), "row 2", "swapped", '--column "latitude=lon"')
    assert read(text, columns={"latitude": "lon", "longitude": "lat"}).latitude[0] == 34.1


def test_projected_coordinates_need_a_crs():
    text = 'id,x,y\nA,"500,000",0\n'  # The equator, on the central meridian of UTM zone 11.
    assert says(refusal(text), "row 2", "--crs")
    stations = read(text, crs="epsg:32611")
    assert (stations.latitude[0], stations.longitude[0]) == pytest.approx((0, -117), abs=1e-9)
    assert "not known" in refusal(text, crs="EPSG:1")
    assert "not a CRS code" in refusal(text, crs="+proj=utm +zone=11 +nadgrids=grid.gsb")


def test_a_projected_crs_is_not_applied_to_latitudes():
    stations = read(THREE, crs=32611)
    assert stations.latitude[0] == 34.1 and noticed(stations, "not applied")


@pytest.mark.parametrize(
    ("cells", "ids"),
    [
        (["007", "7", "NA", "null", "1e5", "9007199254740993"],) * 2,
        (["400001.0", "400002.0"], ["400001", "400002"]),
        (["4.0", "4.1", "4.10"],) * 2,
        (['="007"', "'=1+1", ""], ["007", "=1+1", "row 4"]),
    ],
)
def test_ids_stay_text(cells, ids):
    assert list(read("id,lat,lon\n" + "".join(f"{cell},34.1,-118.1\n" for cell in cells)).ids) == ids


def test_site_roles_and_capacities_are_read():
    header = "Site Role,memory_capacity_gb,query_capacity"
    stations = read(with_queries("Required,64,", "forbidden,,", ',128,"1,500"', header=header))
    assert stations.site_roles == ("required", "forbidden", "")
    assert stations.memory_capacity_gb.tolist()[::2] == [64, 128] and stations.query_capacity[2] == 1500
    assert stations.queries.tolist() == [1, 1, 1]
    assert says(refusal(with_queries("maybe,1,1", header=header)), "row 2", '"maybe"', "required")
    assert says(refusal(with_queries(",0,1", header=header)), "memory_capacity_gb", "not above zero")


def test_a_column_called_role_holds_site_roles_only_if_its_values_are_such():
    assert read(with_queries("required", "", header="role")).site_roles == ("required", "")
    assert read(with_queries("gateway", "", header="role")).site_roles == ("", "")


def test_a_column_of_words_is_no_load_whatever_its_name():
    stations = read(with_queries("indoor,northbound", header="storage,flow"))
    assert (stations.memory_gb[0], stations.queries[0]) == (32, 1)


def test_a_vague_name_for_the_counts_is_pointed_out():
    assert noticed(read(with_queries(5, header="demand")), '"demand" is taken as')


def test_pems_metadata_is_known_without_its_header():
    row = "400000 101 S 4 41 52582 19.23 459.835 38.081498 -122.547963 .415 ML 4 Novato DT5A2 L4 101482 424150"
    stations = read(row.replace(" ", "\t"))
    assert stations.to_frame().iloc[0].tolist() == ["400000", 38.081498, -122.547963, 32, 1, "Novato"]


def test_a_dataframe_is_read_with_its_index_and_left_unchanged():
    frame = pd.DataFrame({"Lat": [34.1, None], "Lon": [-118.1, -118.2], "count": pd.array([None, 2], "Int64")})
    before = frame.copy()
    assert read_stations(frame.set_axis(pd.Index([7.0, 8.0], name="station"))).ids == ("7",)
    assert read_stations(frame.set_axis(["north", "south"])).ids == ("north",)
    assert read_stations(frame).queries.tolist() == [0]
    assert frame.equals(before)


def test_a_path_that_is_not_a_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_stations(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_stations(tmp_path)


def test_an_uploads_name_is_never_opened(tmp_path):
    (tmp_path / "other.csv").write_text("id,lat,lon\nX,1.5,2.5\n")
    assert read_stations(upload(THREE, str(tmp_path / "other.csv"))).ids == ("A", "B", "C")


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Memory (bytes)", 2e9), ("Memory (MB/day)", 2000), ("storage in megabytes", 2000), ("memory_gb_per_day", 2)],
)
def test_memory_follows_the_unit_in_its_heading(header, cell):
    assert read(with_queries(cell, header=header)).memory_gb.tolist() == pytest.approx([2])


@pytest.mark.parametrize(
    ("header", "cells", "position"),
    [
        ("Latitude (°N),Longitude (°W)", "34.1,118.2", (34.1, -118.2)),
        ("lat_s,lon_e", "33.9,151.2", (-33.9, 151.2)),
        ("Latitude (°N),Longitude (°W)", "34.1,-118.2", (34.1, -118.2)),
        ("Latitude (N/S),Longitude (E/W)", "34.1,118.2", (34.1, 118.2)),
    ],
)
def test_a_heading_can_say_that_degrees_are_west_or_south(header, cells, position):
    stations = read(f"id,{header}\nA,{cells}\n")
    assert (stations.latitude[0], stations.longitude[0]) == position


def test_one_mistyped_role_does_not_hide_the_others():
    assert says(refusal(with_queries("required", "forbiden", header="role")), "row 3", "forbiden")


@pytest.mark.parametrize(
    ("cells", "doubted"), [("380000,3770000", False), ("3770000,380000", True), ("-118.1,34.1", True)]
)
def test_positions_outside_the_area_of_their_crs_are_pointed_out(cells, doubted):
    assert noticed(read(f"id,x,y\nA,{cells}\n", crs="EPSG:32611"), "outside the area") == doubted


@pytest.mark.parametrize(("pair", "first"), [("[-118.1, 34.1]", "longitude"), ("[34.1, -118.1]", "latitude")])
def test_the_order_of_a_pair_in_square_brackets_is_stated(pair, first):
    stations = read(f'id,coordinates\nA,"{pair}"\n')
    assert (stations.latitude[0], stations.longitude[0]) == (34.1, -118.1)
    assert noticed(stations, f"{first} first")
