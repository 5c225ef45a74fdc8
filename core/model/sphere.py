"""Positions on a sphere."""

import math

import numpy as np

from core.model.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def to_points(latitude: Floats, longitude: Floats) -> Floats:
    """One row of x, y, z in km for each position. Nearness in 3-D has no seam at the 180th meridian."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    return EARTH_RADIUS_KM * np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def beside(longitude: Floats, centre: float) -> Floats:
    """The same meridians, within half a turn of the centre. They may run on past ±180."""
    return centre + (longitude - centre + 180) % 360 - 180


def arc_km(chord_km: Floats) -> Floats:
    """The great-circle distance between two points that are this far apart in a straight line."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(1.0, chord_km / (2 * EARTH_RADIUS_KM)))


def chord_km(distance_km: float) -> float:
    """The straight line under a great-circle distance. Infinite from half the globe on, which reaches everywhere."""
    half_angle = distance_km / (2 * EARTH_RADIUS_KM)
    return math.inf if half_angle >= math.pi / 2 else 2 * EARTH_RADIUS_KM * math.sin(half_angle)


def great_circle_km(a: Floats, b: Floats) -> Floats:
    """Distances between 3-D points, which broadcast against each other."""
    offset = a - b
    return arc_km(np.sqrt(np.einsum("...i,...i->...", offset, offset)))
