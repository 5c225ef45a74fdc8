"""`make test-lowest` tests the floors themselves."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).resolve().parents[1] / "pyproject.toml").read_text())["project"]
ALLOWED = {needed.name: needed.specifier for needed in map(Requirement, PROJECT["dependencies"])}


@pytest.mark.parametrize(
    ("name", "version"),
    [("highspy", "1.14.0"), ("numpy", "2.0.0"), ("charset-normalizer", "3.4.9"), ("scipy", "1.14.1")],
)
def test_a_version_that_is_known_to_be_bad_is_not_allowed(name, version):
    assert version not in ALLOWED[name]
