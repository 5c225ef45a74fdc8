"""For the tests of layouts: tables from rows, and following the reader's advice."""

import pytest

import core
from tests.io.files import read


def lines(text):
    """A table written on one line, with a slash between spaces after each row."""
    return text.replace(" / ", "\n") + "\n"


def asked(*files, **options):
    with pytest.raises(core.InputError) as caught:
        read(*files, **options)
    return caught.value.advice


def remedies(stations):
    return [one for notice in stations.reading.notices if isinstance(notice, core.Advice) for one in notice.remedies]


def following(remedy, *files, **options):
    option, key, value = remedy
    if key:
        keyword = {"column": "columns"}.get(option, option)
        return read(*files, **options | {keyword: options.get(keyword, {}) | {key: value}})
    return read(*files, **options, **{option.replace("-", "_"): True if value is None else value})
