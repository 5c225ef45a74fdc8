"""From a file to a network."""

from core.io.distance_tables import read_distances
from core.io.formats.detection import Source
from core.model.network import Network


def read_network(source: Source) -> Network:
    """Return a network, for `Rules(distances=)`.

    Args:
        source: A path, an open file, an `Upload` or a DataFrame.
    """
    links = read_distances(source)
    return Network(links.ids, links.origins, links.destinations, links.values, links.source)
