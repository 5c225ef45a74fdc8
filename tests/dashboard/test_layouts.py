"""What the reader made of a table's layout shows on the Data page, and can be overruled there."""

import pytest

from tests.io.layouts import lines

THREE = lines("id,lat,lon / A,34.1,-118.1 / B,34.2,-118.2 / C,34.3,-118.3").encode()
SECTORS = lines("site,lat,lon,queries / A,34.1,-118.1,5 / A,34.1,-118.1,6 / B,34.2,-118.2,7").encode()


def queries(visitor):
    return visitor.workspace.dataset.stations.queries.tolist()


def test_rows_are_merged_where_the_refusal_offers_it_and_the_next_file_drops_a_merge_that_does_not_fit(visitor):
    assert '"Merge rows by" set to "id"' in visitor.upload("masts.csv", SECTORS).text("error")
    assert queries(visitor.choose("Merge rows by", "id")) == [11, 7]
    assert "--merge id" in visitor.app.code[0].value
    visitor.upload("plain.csv", b"lat,lon\n34.1,-118.1\n34.2,-118.2\n")
    assert queries(visitor) == [1, 1] and 'without "Merge rows by"' in visitor.text("info")


@pytest.mark.slow
def test_totals_can_be_kept_but_not_for_the_next_file(visitor):
    counts = lines("id,lane,count / A,1,5 / A,2,6 / A,Total,11").encode()
    visitor.upload("three.csv", THREE).upload("lanes.csv", counts, "counts").go_to("data")
    assert queries(visitor)[0] == 11 and '"Keep rows of totals"' in visitor.text("info")
    assert queries(visitor.set("keep_totals", True))[0] == 22
    assert queries(visitor.upload("lanes.csv", counts.replace(b"A", b"B"), "counts")) == [0, 11, 0]


@pytest.mark.slow
def test_the_sum_of_two_directions_is_among_the_choices(visitor):
    visitor.upload("three.csv", THREE).upload("both.csv", b"id,in,out\nA,5,6\n", "counts")
    assert queries(visitor.choose("Queries, in the counts", "in+out")) == [11, 0, 0]


@pytest.mark.slow
def test_a_column_for_each_hour_shows_in_its_field_and_can_be_overruled(visitor):
    visitor.upload("hours.csv", b"id,lat,lon,h07,h08\nA,34.1,-118.1,5,6\nB,34.2,-118.2,1,2\n").go_to("data")
    field = visitor.widget("column_queries")
    assert (field.value, field.proto.placeholder) == (None, "A column for each hour")
    assert queries(visitor.choose("Queries", "")) == [1, 1]
