"""Which column names the stations, where a table has several IDs: for a site and its cells, or for a user."""

from collections.abc import Mapping, Sequence

from core.io.columns.clues import suggests
from core.io.columns.usual_names import ranked
from core.io.formats.cells import as_ids
from core.io.formats.table import Table
from core.io.shapes.row_groups import groups, places, size


def settled_id(
    table: Table, mapping: Mapping[str, str], rivals: Sequence[str], merge: str | None, has_counts: bool
) -> str | None:
    """Among equally likely columns, the only one whose IDs each have one position, or the one that suits a merge."""
    fixed = _fixed(table, mapping, rivals)
    if merge == "id":
        fixed = [column for column in fixed if table.text(column).duplicated().any()]
    elif merge == "position" and (not has_counts or _are_distinct(table, fixed)):
        fixed = sorted(fixed, key=lambda column: table.text(column).nunique())[:1]
    return fixed[0] if len(fixed) == 1 else None


def repeated_key(table: Table, mapping: Mapping[str, str]) -> str | None:
    """For a merge, a column such as "count_point_id", which is otherwise passed over because it repeats."""
    keys = [column for group in ranked("key", table.columns) for column in group if column not in mapping.values()]
    keys = [column for column in keys if not suggests("event", column) and (table.text(column) != "").mean() > 0.5]
    return next(iter(_fixed(table, mapping, keys)), None)


def other_ids(table: Table, mapping: Mapping[str, str]) -> list[str]:
    """Columns whose IDs are as likely in a file of counts as those in use, and cannot be mistaken for them."""
    rivals = next((group for group in ranked("id", table.columns) if mapping.get("id") in group), [])
    fixed = _fixed(table, mapping, rivals) if len(rivals) > 1 else []
    return [column for column in fixed if column != mapping["id"]] if _are_distinct(table, fixed) else []


def _fixed(table: Table, mapping: Mapping[str, str], columns: Sequence[str]) -> list[str]:
    if not columns or not {"latitude", "longitude"} <= mapping.keys():
        return []
    place = places(table, mapping)
    table, place = table.only(place >= 0), place[place >= 0]
    return [column for column in columns if size(groups(table, [column], place)) == size(groups(table, [column]))]


def _are_distinct(table: Table, columns: Sequence[str]) -> bool:
    values = [set(as_ids(table.frame[column]).tolist()) - {""} for column in columns]
    return sum(map(len, values)) == len(set[str]().union(*values))
