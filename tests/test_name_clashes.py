"""Beside a user's own module with the name of one of our packages."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def beside(module, code, folder):
    (folder / module).parent.mkdir(exist_ok=True)
    (folder / module).touch()
    variables = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run([sys.executable, "-c", code], cwd=folder, env=variables, capture_output=True, text=True)


@pytest.mark.parametrize("code", ["import edgeplace; edgeplace.solve", "import core; from edgeplace import solve"])
@pytest.mark.parametrize("module", ["core/__init__.py", "core.py"])
def test_the_library_names_the_module_that_is_in_its_way(module, code, tmp_path):
    last_line = beside(module, code, tmp_path).stderr.splitlines()[-1]
    assert last_line.startswith(f'ImportError: {tmp_path / module} hides the package "core"')


@pytest.mark.parametrize(
    ("command", "module"), [("main", "core/__init__.py"), ("dashboard", "core.py"), ("dashboard", "dashboard.py")]
)
def test_each_command_names_it_with_no_traceback(command, module, tmp_path):
    ran = beside(module, f"import edgeplace; edgeplace.{command}()", tmp_path)
    assert ran.returncode == 2
    assert ran.stderr.startswith(f"edgeplace: {tmp_path / module} hides the package")
