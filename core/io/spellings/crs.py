"""Coordinate systems, and converting from them."""

import re
from typing import Any

import numpy as np

from core.errors import InputError
from core.model.arrays import Flags, Floats

_AREA_MARGIN = 1.0  # Degrees. A CRS is often used a little beyond its stated area.


def coordinate_system(name: str, own: Any, given: Any, notices: list[str]) -> Any:
    """The file's own CRS, or else the one that the user gave."""
    if given is not None and given != "":
        code = re.fullmatch(r"(?:([A-Za-z]+)\s*:+\s*)?(\w+)", str(given).strip())
        if isinstance(given, str | int) and code is None:
            raise InputError(f'"{given}" is not a CRS code. Give one such as EPSG:32611.')
        given = _parsed(f"{code[1] or 'EPSG'}:{code[2]}" if code else given, f'The CRS "{given}"')
    else:
        given = None
    if own is None:
        return given
    system = _parsed(own, f"The CRS of {name}")
    if given is not None and not given.equals(system, ignore_axis_order=True):
        notices.append(f"{name} states its own CRS, {system.name}, which was used instead of {given.name}.")
    return system


def _parsed(definition: Any, what: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    text = definition.to_wkt() if hasattr(definition, "to_wkt") else str(definition)
    if re.search(
        r"(?i)grids?\s*=(?!@null)|init\s*=|file\s*=|model\s*=|PARAMETERFILE|_GRIDS|file\"|\+proj=pipeline", text
    ):
        raise InputError(f"{what} refers to another file, which is not allowed. Export the data in EPSG:4326.")
    try:
        system = CRS.from_user_input(text)
    except (CRSError, ValueError) as error:
        raise InputError(f"{what} is not known. Use a CRS that has a code, such as EPSG:32611.") from error
    if not (system.is_geographic or system.is_projected):
        raise InputError(f"{what} is not a CRS of positions on a map. Use one such as EPSG:32611.")
    return system


def reprojected(name: str, system: Any, y: Floats, x: Floats) -> tuple[Floats, Floats]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        longitude, latitude = Transformer.from_crs(system, 4326, always_xy=True).transform(x.tolist(), y.tolist())
    except ProjError as error:
        raise InputError(
            f"{name}: positions in {system.name} cannot be converted. Export them in EPSG:4326."
        ) from error
    # Degrees that are out of range stay as they are, so that the message about them shows the real values.
    keep = system.is_geographic & ~on_earth(y, x)
    return np.where(keep, y, latitude), np.where(keep, x, longitude)


def outside_area(system: Any, latitude: Floats, longitude: Floats) -> Flags:
    area = system.area_of_use
    west, south, east, north = (-180, -90, 180, 90) if area is None else area.bounds
    width = east - west if east >= west else east - west + 360
    with np.errstate(invalid="ignore"):
        beside = (longitude - west + _AREA_MARGIN) % 360 > width + 2 * _AREA_MARGIN
    return beside | (latitude < south - _AREA_MARGIN) | (latitude > north + _AREA_MARGIN)


def on_earth(latitude: Floats, longitude: Floats) -> Flags:
    return (np.abs(latitude) <= 90) & (np.abs(longitude) <= 180)


def most(holds: Flags) -> bool:
    return bool(2 * holds.sum() > len(holds))
