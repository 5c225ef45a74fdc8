"""Given plans whose servers stand at separate sites, where no station serves itself to show which column is which."""

import pandas as pd

from core.io.assignments.headings import rank_as_server, station_columns
from core.io.assignments.layouts import Pairs, is_row_count, pairs_of
from core.io.columns.usual_names import words
from core.io.formats.cells import as_ids
from core.io.formats.table import Table
from core.model.id_matching import UNKNOWN, find_rows, with_plain_ids
from core.model.stations import Stations

_MOST_COLUMNS = 30


def pairs_at_sites(table: Table, sites: Stations) -> Pairs | None:
    """The column that holds the sites' IDs, and that of the stations. None if the table is not evidently that."""
    cells = {name: as_ids(table.frame[name]) for name in table.columns[:_MOST_COLUMNS]}
    row_of = with_plain_ids(sites.row_of)

    def names_sites(ids: pd.Series) -> bool:
        rows = find_rows(ids[ids != ""].unique()[:1000].tolist(), row_of)
        return 2 * rows.count(UNKNOWN) < len(rows)

    if not table.has_header:
        if len(cells) != 2 or len(table.frame) < 2:
            return None
        first, second = cells.values()
        is_list = second.is_unique and is_row_count(first)
        return pairs_of(first, second) if names_sites(second) and first.is_unique and not is_list else None
    ranks = {name: rank for name in cells if (rank := rank_as_server(name)) is not None}
    named = [name for name, rank in ranks.items() if rank == min(ranks.values())]
    of_sites = [name for name in station_columns(list(cells)) if "site" in words(name)]
    servers = [name for name in named or of_sites if names_sites(cells[name])]
    stations = [name for name in station_columns(list(cells)) if name not in of_sites]
    if len(servers) != 1 or not stations:
        return None
    # Beside each site once, a column that is not named for stations numbers or describes the sites.
    if cells[servers[0]].is_unique and not words(stations[0]).startswith(("station", "stn")):
        return None
    return pairs_of(cells[stations[0]], cells[servers[0]])
