"""Well-known kinds of file: those of Caltrans PeMS, and OpenCelliD's."""

import re
from collections.abc import Iterable, Sequence

from core.errors import InputError
from core.io.tables.cells import looks_like_data

_VOLUME_COLUMNS = [
    "Timestamp",
    "Station",
    "District",
    "Route",
    "Direction",
    "Lane Type",
    "Station Length",
    "Samples",
    "% Observed",
    "Total Flow",
]
_METADATA_COLUMNS = (
    *("ID", "Fwy", "Dir", "District", "County", "City", "State_PM", "Abs_PM"),
    *("Latitude", "Longitude", "Length", "Type", "Lanes", "Name"),
)
LANE_TYPE_SUFFIX = r"(?<=\d) ?- ?(?:ML|OR|FR|HV|HOV|FF|CD|CH)$"  # Of a station in a Multistation report's heading.
DESCRIPTION_SHEET = "PeMS Report Description"
_AADT_WIDTH = 14
_INTERVALS = {16: "day", 42: "hour", 52: "5 minutes"}  # By the number of columns.
_TIMESTAMP = re.compile(r"\d{1,4}[/.-]\d{1,2}[/.-]\d{1,4}(?:[ T]\d{1,2}:\d\d(?::\d\d)?(?: ?[AP]M)?)?")
_RADIOS = ("GSM", "UMTS", "LTE", "NR", "CDMA", "WCDMA", "NBIOT", "NB-IOT")
_OPENCELLID = (
    *("radio", "mcc", "net", "area", "cell", "unit", "lon", "lat"),
    *("range", "samples", "changeable", "created", "updated", "averageSignal"),
)


def known_header(name: str, rows: Sequence[Sequence[str]], notices: list[str]) -> list[str] | None:
    """The names of the columns, if the rows are from such a file that has no header."""
    if 2 * sum(map(_is_opencellid, rows)) >= len(rows):
        notices.append(f"{name} has no header, and was read as a file of OpenCelliD, which has longitude first.")
        return list(_OPENCELLID[: max(map(len, rows))])
    return _pems_header(name, rows[0])


def _is_opencellid(row: Sequence[str]) -> bool:
    """A radio or a time of creation, five codes of which the first is a country's, and a position."""
    cells = [cell.strip() for cell in row]
    if len(cells) < 8 or not re.fullmatch(r"\d{3}(?:[.,]0+)?", cells[1]):
        return False
    is_known = cells[0].upper() in _RADIOS or (len(cells) == len(_OPENCELLID) and re.fullmatch(r"1\d{9}", cells[11]))
    has_codes = all(re.fullmatch(r"(?:-?\d+(?:[., ]\d{3})*(?:[.,]0+)?)?", cell) for cell in cells[2:6])
    return bool(is_known) and has_codes and all(map(looks_like_data, cells[6:8]))


def _pems_header(name: str, row: Sequence[str]) -> list[str] | None:
    """The column names for a row of station metadata, or of a Clearinghouse 5-minute, hour or day file."""
    cells = [cell.strip() for cell in row]
    if (
        len(cells) >= len(_METADATA_COLUMNS)
        and cells[0].isdigit()
        and cells[2] in ("N", "S", "E", "W")
        and cells[11].isalpha()
    ):
        return list(_METADATA_COLUMNS)
    if len(cells) < len(_VOLUME_COLUMNS) or not _TIMESTAMP.fullmatch(cells[0]) or not cells[1].isdigit():
        return None
    if len(cells) == _AADT_WIDTH:
        raise InputError(
            f"{name} has {_AADT_WIDTH} columns, as a PeMS AADT file does, and that has no total flow. "
            "Download a Station 5-Minute, Station Hour or Station Day file instead."
        )
    return list(_VOLUME_COLUMNS) if cells[2].isdigit() and not re.search(r"\d", cells[4] + cells[5]) else None


def pems_interval(columns: Sequence[str]) -> str | None:
    """What a row of a Clearinghouse file counts, or "unknown". None for any other table."""
    is_volume = {"Timestamp", "Station", "Lane Type", "Total Flow"} <= set(columns)
    return _INTERVALS.get(len(columns), "unknown") if is_volume else None


def check_quantity(name: str, description: Iterable[Sequence[str]]) -> None:
    """A Multistation report of speeds looks like one of flows, but for a row in its sheet of description."""
    for row in description:
        cells = [cell for cell in row if cell]
        if len(cells) > 1 and cells[0] == "Quantity" and not re.search("(?i)flow|volume", cells[1]):
            raise InputError(
                f'{name} is a PeMS report of "{cells[1][:40]}", which is no count. Export it with the quantity Flow.'
            )


def name_place(columns: Sequence[str]) -> int | None:
    """Where station metadata has its Name, which is never quoted and may hold tabs. None for any other table."""
    names = [column.lower() for column in columns]
    return names.index("name") if {"fwy", "abs_pm", "name"} <= set(names) else None
