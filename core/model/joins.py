"""Which column holds the IDs that another file uses, where its name does not say."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from core.errors import Advice, ColumnError, Remedy
from core.model.id_matching import UNKNOWN, find_rows, with_plain_ids
from core.model.reading import Reading
from core.wording import first_few


class Match(NamedTuple):
    """Columns whose cells are among the other file's IDs, the best first. It `is_clear` if that one beats all else."""

    columns: list[str]
    is_clear: bool = False


def matching_ids(reading: Reading | None, in_use: Sequence[str], names: Collection[str]) -> Match:
    """The columns that rival the IDs `in_use`. Row numbers match any small numbers, so they are easily rivalled."""
    if reading is None or not reading.possible_ids:
        return Match([])

    def matches(ids: Sequence[str]) -> int:
        return len(set(find_rows(list(names), with_plain_ids({name: row for row, name in enumerate(ids)}))) - {UNKNOWN})

    own = matches(in_use)
    least = own + 1 if "id" in reading.mapping else max(1, own / 2)
    found = {column: matches(cells.tolist()) for column, cells in reading.possible_ids.items()}
    rivals = sorted((column for column in found if found[column] >= least), key=lambda column: -found[column])
    runner_up = max([own, *(found[column] for column in rivals[1:])])
    return Match(
        rivals, bool(rivals) and found[rivals[0]] > runner_up and 2 * found[rivals[0]] >= min(len(names), len(in_use))
    )


def which_ids(reading: Reading, match: Match, other: str, flag: str = "column") -> ColumnError:
    now = reading.mapping.get("id", "")
    taken = f'"{now}"' if now else "its row numbers"
    cause = f"{reading.source} has no column that is named as an ID. "
    cause += f"The IDs in {other} may be those in {first_few(match.columns)}, or {taken}. "
    ways = Advice("Say which, with ", Remedy(flag, "id", match.columns[0]), " or with ", Remedy(flag, "id", now), ".")
    return ColumnError(Advice(cause, ways), "id", reading.columns, match.columns)


def taken_as_ids(source: str, column: str, other: str, flag: str = "column") -> Advice:
    taken = f'{source}: "{column}" is taken as the ID, since {other} has its values. '
    return Advice(taken, "Choose another with ", Remedy(flag, "id"), ".")
