"""A tiny kernel, in a process of its own, meets each kind of trouble with its cache."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import core
from core.methods.compiling import decorators
from tests.support import scattered

ROOT = Path(core.__file__).parents[1]
KERNEL = """
from core.methods.compiling.decorators import lean_kernel
from tiny.numbers import FACTOR

@lean_kernel
def scaled(x):
    return FACTOR * x
"""
PROGRAM = """
import json
from core.methods.compiling.decorators import warming_up
from core.run import Run
from tiny.kernels import scaled

run = Run("takg")
with warming_up(run):
    values = [scaled(7), scaled(2)]
print(json.dumps({"values": values, "notes": run.notes, "loaded": sum(scaled.dispatcher.stats.cache_hits.values())}))
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))"  # Room for an index alone.
LOADED = {"values": [21, 6], "notes": [], "loaded": 1}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "tiny").mkdir()
    (tmp_path / "tiny" / "kernels.py").write_text(KERNEL)
    (tmp_path / "tiny" / "numbers.py").write_text("FACTOR = 3")
    return tmp_path


def start(folder, before="", **variables):
    variables = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(folder / "cache")} | variables
    command = [sys.executable, "-B", "-c", before + PROGRAM]
    return subprocess.Popen(command, cwd=folder, env=variables, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def outcome(process):
    output, errors = process.communicate()
    assert process.returncode == 0, errors.decode()
    return json.loads(output)


def assert_answers_with_notice(process, phrase, values=LOADED["values"]):
    found = outcome(process)
    assert found["values"] == values
    assert [phrase in note for note in found["notes"]] == [True]


def with_a_hole(data):
    """Still a sound pickle, so that only a checksum can tell."""
    return data[:200] + bytes(400) + data[600:]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "damage"),
    [("*.nbi", lambda data: b""), ("*.nbc", lambda data: data[:500]), ("*.nbc", with_a_hole), ("*.*", lambda _: b"?")],
    ids=["empty index", "truncated code", "hole in the code", "all garbage"],
)
def test_a_damaged_cache_gives_a_notice_and_heals(folder, pattern, damage):
    outcome(start(folder))
    for path in (folder / "cache").rglob(pattern):
        path.write_bytes(damage(path.read_bytes()))
    assert_answers_with_notice(start(folder), "damaged")
    assert outcome(start(folder)) == LOADED


@pytest.mark.slow
def test_a_cache_that_can_be_neither_read_nor_cleared_is_passed_over(folder):
    outcome(start(folder))
    (index,) = (folder / "cache").rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert_answers_with_notice(start(folder), "NUMBA_CACHE_DIR")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_full_disk_gives_a_notice_and_leaves_no_old_code_to_be_loaded(folder):
    outcome(start(folder))
    (folder / "tiny" / "numbers.py").write_text("FACTOR = 10")
    assert_answers_with_notice(start(folder, FULL_DISK), "disk space", [70, 20])
    assert outcome(start(folder)) == {"values": [70, 20], "notes": [], "loaded": 0}


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs the user's cache folder to follow HOME")
def test_with_no_folder_to_write_to_the_import_succeeds(folder):
    for blocked in ("cache", "home", "tiny/__pycache__"):
        (folder / blocked).touch()
    home = str(folder / "home")
    assert_answers_with_notice(start(folder, HOME=home, XDG_CACHE_HOME=home), "NUMBA_CACHE_DIR")


@pytest.mark.slow
def test_two_first_runs_at_once_both_succeed(folder):
    for process in [start(folder), start(folder)]:
        assert outcome(process)["values"] == LOADED["values"]
    assert outcome(start(folder))["values"] == LOADED["values"]


def test_the_notice_reaches_the_result_of_each_compiled_method(monkeypatch):
    problem = core.Problem(scattered(14), 4)
    plain = core.solve(problem, "kmeans")
    monkeypatch.setattr(decorators, "notices", ["Trouble."])
    results = [core.solve(problem, "takg"), core.solve(problem, "qip"), core.add_bound(plain, time_limit=0.2)]
    results.append(core.fewest_servers(core.Problem(scattered(14), 1, rules=core.Rules(memory_capacity=200))))
    assert [result.notes.count("Trouble.") for result in results] == [1, 1, 1, 1]


TWO_KERNELS = """
from core.methods.compiling.second_process import call_all
from tiny.kernels import doubled, scaled

call_all([(scaled, (7,))], [(doubled, (4,))])
print(json.dumps({"value": doubled(4), "loaded": sum(doubled.dispatcher.stats.cache_hits.values())}))
raise SystemExit
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "loaded"),
    [("", 1), ("sys.executable = '/absent/python'", 0), ("sys.executable = '/absent/qgis'", 0)],
    ids=["it starts", "it cannot start", "inside another program"],
)
def test_a_second_process_compiles_its_share_or_else_the_first_does(folder, before, loaded):
    (folder / "tiny" / "kernels.py").write_text(f"{KERNEL}\n@lean_kernel\ndef doubled(x):\n    return 2 * x\n")
    assert outcome(start(folder, f"import json, sys\n{before}{TWO_KERNELS}")) == {"value": 8, "loaded": loaded}
