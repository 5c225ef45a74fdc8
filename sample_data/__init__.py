"""Generated samples. They follow real California freeways, but no station or count in them is real."""

from pathlib import Path

_FOLDER = Path(__file__).parent

LARGE_STATIONS = _FOLDER / "generated_stations.txt"
LARGE_COUNTS = _FOLDER / "generated_counts.csv"
HOURLY_COUNTS = _FOLDER / "generated_hours.csv"
SMALL_STATIONS = _FOLDER / "generated_small.csv"
MASTS = _FOLDER / "generated_masts.csv"
EXCHANGES = _FOLDER / "generated_exchanges.csv"
FIBRE = _FOLDER / "generated_fibre.geojson"
