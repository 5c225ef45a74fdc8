"""Time and memory to read large generated files, summed and by the hour, and to refuse one that is too large."""

import gzip
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import core
from benchmarks.common import print_table

STATIONS = 106_767
COUNT_ROWS = 4_000_000
DISTRICT_STATIONS, HOURS_IN_A_MONTH = 5_000, 744
WIDE = "A month of 5-minute rows, with a column for each station"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print_table([_station_row(folder / "stations.csv", n) for n in (STATIONS, 10 * STATIONS)])
        district = _write_stations(folder / "district.csv", DISTRICT_STATIONS)
        files = {
            f"{COUNT_ROWS // 10:,} rows of CSV": (_write_counts(folder / "few.csv", COUNT_ROWS // 10), ""),
            f"{COUNT_ROWS:,} rows of CSV": (_write_counts(folder / "many.csv", COUNT_ROWS), "under 1,000 MB"),
            f"A month of PeMS hours, {DISTRICT_STATIONS * HOURS_IN_A_MONTH:,} rows, gzipped": (
                _write_month(folder / "hours.txt.gz"),
                "under 1,000 MB",
            ),
            WIDE: (_write_wide(folder / "wide.csv"), "under 1,000 MB"),
            "An archive that unpacks to 1,000 MB": (_write_overpacked(folder / "packed.gz"), "refused quickly"),
        }
        print_table([_count_row(label, district, path, target) for label, (path, target) in files.items()])
        timed = {
            "The month of PeMS hours": folder / "hours.txt.gz",
            f"A log of {COUNT_ROWS:,} rows": _write_log(folder / "log.csv"),
            WIDE: folder / "wide.csv",
        }
        print_table(
            [
                _count_row(f"{label}, by {period}", district, path, "under 1,000 MB", period)
                for label, path in timed.items()
                for period in ("hour", "hour-of-week")
            ]
        )


def _station_row(path: Path, n: int) -> dict[str, object]:
    _write_stations(path, n)
    plain, _, _ = _measured(partial(pd.read_csv, path))
    seconds, peak_mb, outcome = _measured(partial(core.read_stations, path))
    return {
        "Stations": f"{n:,}",
        "pandas.read_csv (s)": f"{plain:.2f}",
        "read_stations (s)": f"{seconds:.2f}",
        "Target (s)": f"{3 * plain + 1:.2f}" if n == STATIONS else "10 × the row above",
        "Peak memory (MB)": f"{peak_mb:,.0f}",
        "Outcome": outcome,
    }


def _count_row(label: str, stations: Path, counts: Path, target: str, period: str | None = None) -> dict[str, object]:
    seconds, peak_mb, outcome = _measured(partial(core.read_stations, stations, queries=counts, period=period))
    return {
        "Counts": label,
        "Seconds": f"{seconds:.2f}",
        "Peak memory (MB)": f"{peak_mb:,.0f}",
        "Target": target,
        "Outcome": outcome,
    }


def _measured(read: Callable[[], Any]) -> tuple[float, float, str]:
    """In a fresh process, so that the peak memory is that of this one reading."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure_here, read).result()


def _measure_here(read: Callable[[], Any]) -> tuple[float, float, str]:
    started = time.perf_counter()
    try:
        outcome = f"{len(read()):,} stations"
    except core.InputError:
        outcome = "refused"
    seconds = time.perf_counter() - started
    # getrusage would include the peak of the parent, which made the files.
    status = Path("/proc/self/status")
    peak_kb = status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else "nan"
    return seconds, float(peak_kb) * 1024 / 1e6, outcome


def _write_stations(path: Path, n: int) -> Path:
    rng = np.random.default_rng(0)
    columns = {
        "station_id": 400_000 + np.arange(n),
        "latitude": rng.uniform(32, 42, n).round(6),
        "longitude": rng.uniform(-124, -114, n).round(6),
        "memory_gb": 32,
        "queries": rng.integers(2, 600, n),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def _write_counts(path: Path, n: int) -> Path:
    rng = np.random.default_rng(1)
    columns = {"station_id": 400_000 + rng.integers(0, DISTRICT_STATIONS, n), "queries": rng.integers(0, 600, n)}
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def _write_month(path: Path) -> Path:
    """42 fields a row, as in a Clearinghouse Station Hour file."""
    readings = np.random.default_rng(2).integers(0, 2000, (DISTRICT_STATIONS, 33)).tolist()
    rows = "".join(
        f"@,{400_000 + row},4,101,N,ML,.415,480,100,{','.join(map(str, values))}\n"
        for row, values in enumerate(readings)
    )
    with gzip.open(path, "wt", compresslevel=1) as stream:
        for hour in range(HOURS_IN_A_MONTH):
            stream.write(rows.replace("@", f"01/{hour // 24 + 1:02}/2022 {hour % 24:02}:00:00"))
    return path


def _write_log(path: Path) -> Path:
    rng = np.random.default_rng(3)
    seconds = np.sort(rng.integers(0, HOURS_IN_A_MONTH * 3600, COUNT_ROWS))
    times = np.datetime64("2022-01-01") + seconds.astype("timedelta64[s]")
    stations = 400_000 + rng.integers(0, DISTRICT_STATIONS, COUNT_ROWS)
    pd.DataFrame({"time": times, "station_id": stations}).to_csv(path, index=False)
    return path


def _write_wide(path: Path) -> Path:
    counts = np.random.default_rng(4).integers(0, 600, (12, DISTRICT_STATIONS)).tolist()
    rows = [",".join(map(str, row)) for row in counts]
    with path.open("w") as stream:
        stream.write(",".join(["time", *(str(400_000 + row) for row in range(DISTRICT_STATIONS))]) + "\n")
        for place, time_ in enumerate(pd.date_range("2022-01-01", periods=12 * HOURS_IN_A_MONTH, freq="5min")):
            stream.write(f"{time_},{rows[place % 12]}\n")
    return path


def _write_overpacked(path: Path) -> Path:
    path.write_bytes(gzip.compress(b"station_id,queries\n") + 100 * gzip.compress(b"400000,10\n" * 1_000_000))
    return path
