"""The periods of the stations' queries, as the page names them."""

import re
from typing import NamedTuple

import pandas as pd

from dashboard.workspace.inputs import Dataset

LONGEST_NAME = 24
_HOUR = re.compile(r"((Mon|Tue|Wed|Thu|Fri|Sat|Sun) )?([01]\d|2[0-3])")
_MONTHS = {f"{month:02}" for month in range(1, 13)}


class Periods(NamedTuple):
    labels: tuple[str, ...]
    names: tuple[str, ...]  # Short, on one line and all different. Unless `hourly`, they are the user's text.
    hourly: bool

    @classmethod
    def of(cls, dataset: Dataset) -> "Periods":
        labels = dataset.stations.periods
        if _are_hours(labels, dataset.file.choices.period):
            return cls(labels, tuple(f"{label}:00" for label in labels), True)
        names = [_short(label) for label in labels]
        if len(set(names)) < len(names):
            names = [f"{name} ({number})" for number, name in enumerate(names, start=1)]
        return cls(labels, tuple(names), False)

    @property
    def noun(self) -> str:
        return "hour" if self.hourly else "period"

    def when(self, period: int) -> str:
        """Such as "at 07:00" or "in Winter"."""
        return f"{'at' if self.hourly else 'in'} {self.names[period]}"

    def named(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The table with names in place of the labels in its `peak_period`."""
        return frame.assign(peak_period=frame.peak_period.map(dict(zip(self.labels, self.names, strict=True))))


def _are_hours(labels: tuple[str, ...], read_as: str | None) -> bool:
    """A saved plan does not say how its counts were read, and its 01 to 12 may well be months."""
    if read_as == "each" or (read_as is None and set(labels) <= _MONTHS):
        return False
    return all(map(_HOUR.fullmatch, labels))


def _short(label: str) -> str:
    name = " ".join(label.split()) or "(blank)"
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1].rstrip()}…"
