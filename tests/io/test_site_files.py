import io

import pytest

import core
from core import read_sites
from tests.io.files import says, upload, xlsx
from tests.sites import scattered_sites
from tests.support import scattered


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("", ""),
        (",queries,memory_gb", ",n/a?,-4"),
        (",requests,queries", ",1,2"),
        (",h07,h08,h09,h10", ",1,2,3,4"),
        (",timestamp,count", ",2024-03-01 07:00,5"),
        (",queries_am,queries_pm,season", ",1,2,winter"),
        (",station_id", ",7"),
    ],
)
def test_loads_and_times_in_a_file_of_sites_change_nothing(header, cells):
    text = f"site_id,lat,lon,site_role,query_capacity{header}\nx,34.1,-118,required,50{cells}\ny,34.2,-118,,70{cells}\n"
    sites = read_sites(io.BytesIO(text.encode()))
    assert (sites.ids, sites.site_roles, sites.query_capacity.tolist()) == (("x", "y"), ("required", ""), [50, 70])
    assert (sites.queries.sum(), sites.memory_gb.sum(), sites.periods, sites.reading.notices) == (0, 0, (), [])


@pytest.mark.parametrize(
    "text", ["id,a,b\n1,2,3\n", "id,lat,lon\n", "id,lat,lon\nx,34,-118\nx,35,-118\n", "id,lat,lon\nx,-118,34\n"]
)
def test_a_refusal_speaks_of_sites_and_of_flags_that_reach_them(text):
    with pytest.raises(core.InputError) as caught:
        read_sites(upload(text, "no station.csv"))
    message = caught.value.advice
    assert message.startswith("no station.csv") and "station" not in message[len("no station.csv") :].lower()
    assert {remedy.option for remedy in message.remedies} <= {"site-column"}


def test_a_notice_keeps_the_users_own_words():
    sites = read_sites(upload("name,lat,lon\nMain station,34,-118\nOld station,,\n", "sites.csv"))
    assert sites.source == "sites.csv" and says(sites.reading.notices[0], "--site-column id=NAME")
    sites = read_sites(upload("id,lat,lon\nMain station,34,-118\nOld station,,\n", "sites.csv"))
    assert '"Old station"' in sites.reading.notices[0]


def test_the_sheet_of_sites_is_taken_from_a_workbook():
    stations = [["id", "lat", "lon", "queries"], ["a", 34.1, -118.1, 5]]
    sites = read_sites(upload(xlsx(Stations=stations, Sites=[["id", "lat", "lon"], ["x", 34.2, -118.2]]), "book.xlsx"))
    assert (sites.ids, sites.reading.notices) == (("x",), [])


def test_a_saved_plan_gives_all_its_sites():
    sites = scattered_sites(3, query_capacity=[50_000, 60_000, 70_000], site_roles=["", "", "forbidden"])
    result = core.evaluate(core.Problem(scattered(5), 1, candidate_sites=sites), ["x0"])
    saved = read_sites(core.Upload("plan.geojson", core.export_plan(result)))
    assert (saved.ids, saved.site_roles, saved.source) == (sites.ids, sites.site_roles, "plan.geojson")
    assert saved.query_capacity.tolist() == [50_000, 60_000, 70_000]
