"""Tables of models, and prices as people type them."""

import pickle

import numpy as np
import pandas as pd
import pytest

from core import InputError, ServerModel, read_models, read_sites
from tests.io.files import read, refusal, says, upload, xlsx

MODELS = (ServerModel("small", 12000, 54000), ServerModel("large", 40000.5, None, 2000))
HEADER = "model,price,query_capacity\n"


def models(text, **options):
    return read_models(upload(text, "models.csv"), **options)


def refused(text, **options):
    with pytest.raises(InputError) as caught:
        models(text, **options)
    return str(caught.value)


def with_prices(*prices, separator="\t"):
    rows = [("model", "price", "query_capacity"), *((f"m{n}", price, str(n + 1)) for n, price in enumerate(prices))]
    return "\n".join(map(separator.join, rows))


@pytest.mark.parametrize(
    "content",
    [
        "model,price,query_capacity,memory_capacity_gb\nsmall,12000,54000,\nlarge,40000.5,,2000\n",
        'Our offer\n\nName,Unit cost,Max queries,RAM (TB)\nsmall,"$12,000","54,000",\nlarge,"$40,000.50",,2\n',
        "Modell;Preis;query_capacity;memory_capacity_gb\nsmall;12.000 €;54.000;\nlarge;40.000,50 €;;2.000\n",
        '[{"model": "small", "price": 12000, "query_capacity": 54000},'
        ' {"model": "large", "price": "40000.50", "memory_capacity_gb": 2000}]',
        xlsx(
            notes=[["Prices of March"]],
            offer=[["model", "price", "queries", "memory"], ["small", 12000, 54000], ["large", "$40,000.50", "", 2000]],
        ),
    ],
    ids=["plain", "titled", "german", "json", "xlsx"],
)
def test_each_format_gives_the_same_models(content):
    assert models(content) == MODELS


def test_a_data_frame_is_read_with_its_blanks_and_its_empty_rows():
    frame = pd.DataFrame([*map(vars, MODELS), {}])
    assert read_models(frame) == read_models(frame.set_index("model")) == MODELS


def test_columns_and_an_encoding_can_be_named():
    content = "Gerät,Liste,Last\nKöln,5,9\n".encode("cp850")
    columns = {"model": "Gerät", "price": "Liste", "query_capacity": "Last"}
    assert models(content, columns=columns, encoding="cp850") == (ServerModel("Köln", 5, 9),)


def test_a_catalogue_is_a_value_that_keeps_its_notices():
    catalogue = models(HEADER + "small,$5,10\nold,$6,10\nlarge,$9,\n")
    again = pickle.loads(pickle.dumps(catalogue))
    assert (again, hash(again), again.source, again.currency) == (catalogue, hash(catalogue), "models.csv", "$")
    assert again.notices == ('The model "old" is never worth buying: "small" holds at least as much, and costs less.',)


def test_a_column_that_is_not_read_gets_a_notice():
    assert says(models("model,price,queries,disk\na,1,2,3\n").notices[0], 'and not "disk"')


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        (["$12,000", "USD 1,250,000", "900 $"], [12000, 1250000, 900]),
        (["12 000 €", "EUR 12\u202f500,5"], [12000, 12500.5]),
        (["1.200,50", "12.000", "7"], [1200.5, 12000, 7]),
        (["12.000 €", "9.500 €"], [12000, 9500]),
        (["12.000,-"], [12000]),
        (["CHF 12'000.50"], [12000.5]),
        (["₹1,25,000"], [125000]),
        (["12,000", "0", "1e3"], [12000, 0, 1000]),
        (["1.125", "13.5"], [1.125, 13.5]),
        (["300.000", "7500.000"], [300, 7500]),
    ],
)
def test_prices_are_read_as_people_type_them(typed, values):
    assert [model.price for model in models(with_prices(*typed))] == values


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        *((["1", price], "is negative") for price in ("-5", "-$5", "$-5", "($5)", "5- €")),
        *((["1", price], "is shortened") for price in ("12k", "$1.2M", "3 Mio €")),
        *((["1", price], "is not a price") for price in ("ask", "$", "10-12", "$5/month", "$5 €", "5%", "nan")),
        (["1", "inf"], "far too large"),
        (["1", ""], "is empty"),
        (["1", "12.000"], "could be 12000 or 12"),
        (["1", "$12.000"], "could be 12000 or 12"),
        (["9,50", "22,000"], "could be 22000 or 22"),
        (["€9.50", "€12.345"], "could be 12345 or 12.345"),
        (["1,200.50", "1.200,50"], "the decimal mark here is a point"),
        (["$5", "6 €"], "is in €, but row 2 is in $"),
    ],
)
def test_any_other_price_is_refused_with_its_row_and_the_reason(typed, reason):
    assert says(refused(with_prices(*typed)), "models.csv, row 3", reason)


@pytest.mark.parametrize(
    ("content", "phrases"),
    [
        (HEADER + "a,1,1\nb,2,2\na,3,3\n", ["row 4", '"a"', "repeats row 2"]),
        (HEADER + ",1,1\n", ["row 2", "Name each model"]),
        (HEADER + "a,1,0\n", ["row 2", "not above zero", "no limit"]),
        (HEADER + "a,$12,500,54000\n", ["row 2", '"$12,500" may be one number']),
        (HEADER + "a,12,500,\n", ["row 2", '"12,500" may be one number']),
        (HEADER, ["has no models"]),
        ("", ["empty"]),
        (with_prices(*["1"] * 51), ["row 52", "the most is 50"]),
        (with_prices("12,000", separator=";"), ["row 2", "could be 12000 or 12"]),
        ("model,query_capacity\na,1\n", ["no column for the price", "--column price=NAME"]),
        ("model,price,capacity\na,1,2\n", ["no column of capacities", '"capacity"']),
        ("model,price EUR,price USD,queries\na,1,2,3\n", ["could each be the price"]),
    ],
)
def test_a_bad_catalogue_is_refused(content, phrases):
    assert says(refused(content), *phrases)


@pytest.mark.parametrize("row", ["Total,3,30", "Summe:,3,", "Grand total,,", "AVERAGE,1.5,15"])
def test_a_row_of_totals_is_no_model(row):
    found = models(f"{HEADER}a,1,10\nTotal 500,2,20\n{row}\n")
    assert [one.model for one in found] == ["a", "Total 500"]
    assert says(found.notices[-1], "row 4", "no model")


PLACES = 'id,lat,lon,Site cost\nA,34.1,-118.1,"$8,000"\nB,34.2,-118.2,\nC,34.3,-118.3,0\n'


def test_stations_and_sites_have_their_own_costs_which_are_no_queries():
    for places in (read(PLACES), read_sites(upload(PLACES))):
        np.testing.assert_array_equal(places.site_cost, [8000, np.nan, 0])
    assert read(PLACES).queries.tolist() == [1, 1, 1]
    assert read(PLACES.replace("Site cost", "rent"), columns={"site_cost": "rent"}).site_cost[0] == 8000


def test_a_bad_site_cost_is_refused_and_its_way_out_works():
    text = PLACES.replace(",0\n", ",high\n")
    assert says(refusal(text), "row 4", "is not a price", '--column "site_cost="')
    assert not read(text, columns={"site_cost": ""}).has_site_costs


def test_rows_that_are_merged_must_agree_on_their_site_cost():
    text = "id,lat,lon,site_cost\nA,34.1,-118.1,5\nA,34.1,-118.1,5\nB,34.2,-118.2,7\n"
    assert read(text, merge="id").site_cost.tolist() == [5, 7]
    assert says(refusal(text.replace("5\nB", "6\nB"), merge="id"), '"5" and "6" in column "site_cost"')
