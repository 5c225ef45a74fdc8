"""`edgeplace compile` leaves nothing for a first solve to compile."""

import importlib
import os
import pkgutil
import subprocess
import sys

import pytest

import core.methods
from core.cli import commands, main
from core.methods.compiling.cache import UNWRITABLE, Kernel


@pytest.mark.slow
def test_every_kernel_is_in_the_cache_afterwards(tmp_path):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "LOKY_MAX_CPU_COUNT": "2"}
    done = subprocess.run([sys.executable, "-m", "edgeplace", "compile"], env=variables, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "The solvers are compiled.\n"), done.stderr
    assert "Warning" not in done.stderr

    modules = [
        importlib.import_module(one.name) for one in pkgutil.walk_packages(core.methods.__path__, "core.methods.")
    ]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Kernel)}
    for kernels_or_files in ("*.sum", "*.nbc"):
        assert len(list(tmp_path.rglob(kernels_or_files))) == len(kernels) > 10


def test_a_cache_that_cannot_be_written_is_an_error(monkeypatch, capsys):
    monkeypatch.setattr(commands, "compile_all", lambda: [UNWRITABLE])
    assert main(["compile"]) == 2
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err
