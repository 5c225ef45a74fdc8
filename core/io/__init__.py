"""Files to stations, and plans to files and back."""

from core.io.columns.usual_names import ROLES
from core.io.distance_tables import read_distances
from core.io.exports.plan_exports import check_plan_path, export_plan, write_plan
from core.io.exports.table_exports import check_table_path, table_csv, write_table
from core.io.formats.files import Upload
from core.io.formats.project_files import is_project_file, read_archive
from core.io.plan_file.reader import is_plan_file, read_plan
from core.io.reading import ColumnError, Reading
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
