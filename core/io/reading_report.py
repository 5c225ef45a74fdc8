"""How a station file was understood."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from core.errors import InputError
from core.io.exports.table_exports import table_csv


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
