from typing import NamedTuple

import pytest

from core.cli import main
from tests.support import scattered


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with 40 stations in stations.csv."""
    monkeypatch.chdir(tmp_path)
    scattered(40).to_frame().to_csv("stations.csv", index=False)
    return tmp_path


@pytest.fixture
def edgeplace(capsys):
    """Runs a command in this process. Its first argument is split at spaces, and any others are not."""

    def run(words, *exact):
        try:
            status = main([*words.split(), *map(str, exact)])
        except SystemExit as end:
            status = end.code
        return Ran(status, *capsys.readouterr())

    return run
