"""Writes the hourly sample as a PeMS Station Hour file: `python -m sample_data.pems_hours FILE`."""

import argparse
import csv
import gzip
import random
from collections.abc import Iterator
from pathlib import Path

from sample_data import HOURLY_COUNTS, LARGE_STATIONS

DATES = ("01/09/2024", "01/10/2024", "01/11/2024")
SEED = 24
SAMPLES_PER_LANE = 120  # One every 30 s.
EMPTY_COLUMNS = 32  # Occupancy, speed, six delays, and three figures for each of eight lanes.


def write(path: Path) -> None:
    """Packed with gzip if the name ends in .gz, as a download is."""
    data = "".join(_rows()).encode()
    path.write_bytes(gzip.compress(data, compresslevel=3, mtime=0) if path.suffix == ".gz" else data)


def _rows() -> Iterator[str]:
    """The file has no header. Its tenth column is the total flow."""
    rng = random.Random(SEED)
    stations = list(csv.DictReader(LARGE_STATIONS.read_text(encoding="utf-8").splitlines(), delimiter="\t"))
    days = {row["ID"]: row for row in csv.DictReader(HOURLY_COUNTS.read_text(encoding="utf-8").splitlines())}
    for date in DATES:
        for hour in range(24):
            for station in stations:
                about = ",".join(station[name] for name in ("ID", "District", "Fwy", "Dir", "Type", "Length"))
                flow = round(int(days[station["ID"]][f"h{hour:02}"]) * rng.uniform(0.9, 1.1))
                samples = SAMPLES_PER_LANE * int(station["Lanes"])
                yield f"{date} {hour:02}:00:00,{about},{samples},100,{flow}{',' * EMPTY_COLUMNS}\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write generated counts in the layout of a PeMS Station Hour file.")
    parser.add_argument("file", type=Path)
    write(parser.parse_args().file)
