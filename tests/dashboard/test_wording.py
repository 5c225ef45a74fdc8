from types import SimpleNamespace

import pytest

from dashboard.panels.status import quality
from dashboard.wording import figure, literal, query_count


def test_ordinary_sentences_are_left_alone():
    sentence = 'counts.csv, row 214: "n/a?" is not a number (see row 3). Use 13 servers, or 42,692.'
    assert literal(sentence) == sentence


@pytest.mark.parametrize("markup", ["<b>x</b>", "[a](b)", "$x$", ":red[x]", ":smile:", "www.example.org", "*x*", "#"])
def test_markup_goes_in_a_code_span(markup):
    assert literal(f"See {markup} here") == f"See `{markup}` here"


def test_a_backtick_cannot_end_its_code_span():
    assert literal("`<b>") == "`` `<b> ``"


@pytest.mark.parametrize(("value", "text"), [(0, "0"), (2.345678, "2.35"), (99.99, "100"), (1234567.8, "1,234,568")])
def test_figures_have_three_digits_or_are_whole(value, text):
    assert figure(value) == text


@pytest.mark.parametrize(
    ("gap", "claim"), [(0.09612, "No plan can be more than 9.7% better"), (1.0, None), (None, None)]
)
def test_a_gap_is_rounded_up_and_an_empty_bound_claims_nothing(gap, claim):
    assert quality(SimpleNamespace(status="feasible", gap=gap)) == claim


def test_one_query_is_singular():
    assert [query_count(value) for value in (0, 1, 1.5, 1200)] == [
        "0 queries",
        "1 query",
        "1.5 queries",
        "1,200 queries",
    ]
