"""How a station file was understood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from core.errors import Advice, InputError
from core.io.exports.table_exports import table_csv
from core.io.formats.cells import as_text
from core.io.formats.table import Table
from core.model.arrays import Flags
from core.wording import count


@dataclass(eq=False)
class Reading:
    """What the reader saw and decided. An InputError carries the part that was known by then, as `error.reading`.

    Attributes:
        source: The name of the table of stations.
        columns, mapping: Its columns, and the column of each role that was found.
        count_columns, count_mapping: The same for the first file of counts.
        notices: What was assumed, converted or left out, as sentences.
        preview: The first rows, as text.
        left_out: The rows that gave no station, each with the reason.
        choices: The values of each column that has few enough to filter by.
        layout: For a role that no one column has, where it was found, such as "A column for each hour".
    """

    source: str
    columns: tuple[str, ...] = ()
    mapping: dict[str, str] = field(default_factory=dict)
    count_columns: tuple[str, ...] = ()
    count_mapping: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    preview: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    left_out: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    layout: dict[str, str] = field(default_factory=dict)

    def left_out_csv(self) -> bytes:
        """The rows that were left out, each with its row number and the reason."""
        return table_csv(self.left_out)


class ColumnError(InputError):
    """The column for a role is missing, or several are equally likely.

    Args:
        message: The cause and the way out.
        role: Such as "latitude".
        columns, candidates: All that the file has, and those that could have the role.
    """

    def __init__(
        self, message: str, role: str = "", columns: Sequence[str] = (), candidates: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.role = role
        self.columns = tuple(columns)
        self.candidates = tuple(candidates)


def leave_out(
    table: Table, ids: pd.Series, reasons: Mapping[str, Flags], reading: Reading, advice: str | None = ""
) -> None:
    """List the rows, with a notice that ends in `advice`. With None, they have had their notice."""
    wording = {
        "totals": "of totals",
        "repeat": "with a duplicate of an earlier station, which is kept once",
        "impossible position": "with an impossible position",
    }
    frames = [reading.left_out] if len(reading.left_out) else []
    for reason, rows in reasons.items():
        if rows.any():
            if advice is not None:
                what = f"{count(int(rows.sum()), 'row')} {wording.get(reason, f'with a {reason}')}"
                reading.notices.append(Advice(f"{table.name}: left out {what}: {table.rows_named(rows, ids)}.", advice))
            cells = as_shown(table.frame[rows]).rename(columns={"row": "row (in file)", "reason": "reason (in file)"})
            frames.append(pd.concat([pd.DataFrame({"row": cells.index, "reason": reason}, cells.index), cells], axis=1))
    if any(rows.any() for rows in reasons.values()):
        reading.left_out = pd.concat(frames, ignore_index=True).sort_values("row", ignore_index=True)


def as_shown(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({column: as_text(frame[column]) for column in frame.columns}).rename_axis("row")
