"""How a file was understood."""

from dataclasses import dataclass, field
from typing import Protocol

import pandas as pd

from core.spreadsheet_text import table_csv


class Described(Protocol):
    """The layout of one file: which columns hold what, and in which shape. `print` shows it."""

    @property
    def source(self) -> str: ...

    def facts(self) -> dict[str, str]: ...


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
        layouts: All that was decided about the table of stations, and about each file of counts. Print one to see it.
        possible_ids: Where no column is surely the ID, the cells of each one that could be.
        currency: That in which the site costs were written, or "".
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
    layouts: list[Described] = field(default_factory=list, repr=False)
    possible_ids: dict[str, pd.Series] = field(default_factory=dict, repr=False)
    currency: str = ""

    def left_out_csv(self) -> bytes:
        """The rows that were left out, each with its row number and the reason."""
        return table_csv(self.left_out)
