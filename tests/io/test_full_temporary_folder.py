"""A GeoPackage is made in the temporary folder. A limit on the size of files stands in for its being full."""

import tempfile

import pytest

import core
from tests.support import scattered

resource = pytest.importorskip("resource")


@pytest.fixture(scope="module")
def result():
    return core.evaluate(core.Problem(scattered(400), 3), ["1", "2", "3"])


# At 0.95, GDAL leaves out an index and reports nothing.
@pytest.mark.parametrize("room", [0, 0.1, 0.5, 0.95])
def test_a_full_folder_is_refused_and_the_old_file_stays(result, tmp_path, room):
    size, before = len(core.export_plan(result, "gpkg")), resource.getrlimit(resource.RLIMIT_FSIZE)
    (path := tmp_path / "plan.gpkg").write_text("old")
    with pytest.raises(core.InputError, match=r"temporary folder .* Nothing was changed\. .*TMPDIR"):
        try:
            resource.setrlimit(resource.RLIMIT_FSIZE, (int(room * size), before[1]))
            core.write_plan(result, path)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert path.read_text() == "old"


def test_a_folder_that_is_gone_is_named(result, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(core.InputError, match="gone is full, or cannot be written to"):
        core.export_plan(result, "gpkg")
