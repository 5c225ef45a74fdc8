"""Install the last commit outside the checkout, from a wheel and from a git URL, and use both commands."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.browser import Server, Tab, chromium

CHECKOUT = Path(__file__).resolve().parents[1]
COMMAND_SECONDS = 1200
# Nothing may lead back to the checkout, or a file that the wheel lacks would be found there.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "NUMBA"))}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        os.chdir(folder)
        run("git", "clone", "--quiet", CHECKOUT, "source")
        run(sys.executable, "-m", "build", "--outdir", "dist", "source")  # An sdist, and from that the wheel.
        shutil.rmtree("source")
        run(sys.executable, "-m", "venv", "venv")
        tools = folder / "venv" / "bin"
        for source in (*map(str, folder.glob("dist/*.whl")), f"git+{CHECKOUT.as_uri()}"):
            print(f"Installing {source}", flush=True)
            run(tools / "pip", "install", "--disable-pip-version-check", source)
            samples = Path(run(tools / "python", "-c", "import sample_data; print(sample_data.__path__[0])").strip())
            require(samples.is_relative_to(folder), f"the samples come from {samples}")
            check_library(tools / "python", samples.parent)
            check_command_line(tools / "edgeplace", samples)
            check_dashboard(tools / "edgeplace-dashboard")
            run(tools / "pip", "uninstall", "--yes", "edgeplace")
            print("Both commands work.", flush=True)


def check_library(python: Path, packages: Path) -> None:
    run(python, "-c", "from edgeplace import solve")
    for name in ("core/py.typed", "edgeplace/py.typed", "dashboard/.streamlit/config.toml"):
        require((packages / name).is_file(), f"it lacks {name}")


def check_command_line(command: Path, samples: Path) -> None:
    stations = (samples / "generated_stations.txt", "--queries", samples / "generated_counts.csv")
    exports = [f"plan.{extension}" for extension in ("geojson", "csv", "xlsx", "gpkg", "html")]
    run(command, "solve", *stations, "-k", "20", "--time-limit", "1", *(f"--output={name}" for name in exports))
    check_plan(Path("plan.geojson").read_bytes(), "plan.geojson")
    require(len(run(command, "read", "plan.xlsx").splitlines()) > 1, "plan.xlsx cannot be read")
    require(len(run(command, "failures", "plan.geojson").splitlines()) > 20, "failures lists too few servers")
    exact = run(command, "solve", samples / "generated_small.csv", "-k", "10", "--method", "qip")
    require("proved optimal" in exact, f"QIP has no proof:\n{exact}")
    for name in exports:
        Path(name).unlink()


def check_dashboard(command: Path) -> None:
    """The page must solve its sample in a real browser, and hand over the plan."""
    with subprocess.Popen([command, "--no-browser"], stdout=subprocess.PIPE, text=True, env=ENVIRONMENT) as server:
        try:
            found = next(
                filter(None, (re.search(r"http://127.0.0.1:(\d+)", line) for line in server.stdout or ())), None
            )
            while server.poll() is None and found and not listening(int(found[1])):  # It is named a moment earlier.
                time.sleep(0.1)
            if found is None or server.poll() is not None:
                sys.exit("The installed dashboard did not start.")
            with chromium() as browser:
                tab = Tab(browser, Server(found[0], server.pid))
                tab.solved()
                tab.until(lambda: tab.coloured_pixels() > 100)
                check_plan(tab.download(), "the download")
        finally:
            server.kill()


def listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def check_plan(data: bytes, name: str) -> None:
    plan = json.loads(data)
    roles = [feature["properties"]["role"] for feature in plan["features"]]
    require(roles.count("station") == 1907, f"{name} has {roles.count('station')} stations")
    require(roles.count("server") == plan["edgeplace"]["k"], f"{name} has {roles.count('server')} servers")


def run(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, timeout=COMMAND_SECONDS)
    require(done.returncode == 0, f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def require(holds: bool, fault: str) -> None:
    if not holds:
        sys.exit(f"The installed product is broken: {fault}")


if __name__ == "__main__":
    main()
