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

# Invented prices for the large sample with its counts.
MODELS = _FOLDER / "generated_models.csv"
SITE_COST = 8_000.0
LINK_COST = 100.0  # Of a km.
BACKUP_COST = 10.0  # Of a km to a backup.
CURRENCY = "$"
