"""The places where a server may stand."""

from core.io.formats.detection import Source
from core.io.station_tables import read_stations
from core.model.stations import Stations


def read_sites(source: Source) -> Stations:
    """Return the sites, for `Problem(candidate_sites=)`.

    Args:
        source: A path, an open file, an `Upload` or a DataFrame.
    """
    return read_stations(source)
