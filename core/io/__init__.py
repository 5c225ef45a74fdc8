"""Files to stations, and plans to files and back."""

from core.io.distance_tables import read_distances
from core.io.exports import check_plan_path, export_plan, write_plan
from core.io.files import Upload
from core.io.names import ROLES
from core.io.plan_reader import is_plan_file, read_plan
from core.io.project_files import is_project_file, read_archive
from core.io.reading import ColumnError, Reading
from core.io.spreadsheets import check_table_path, table_csv, write_table
from core.io.station_tables import read_stations

__all__ = [
    "ROLES",
    "ColumnError",
    "Reading",
    "Upload",
    "check_plan_path",
    "check_table_path",
    "export_plan",
    "is_plan_file",
    "is_project_file",
    "read_archive",
    "read_distances",
    "read_plan",
    "read_stations",
    "table_csv",
    "write_plan",
    "write_table",
]
