"""The ways in which a request can fail through no fault of the program, and the way out of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

_PLACEHOLDERS = {
    "column": "NAME",
    "site-column": "NAME",
    "where": "VALUE",
    "crs": "EPSG:N",
    "encoding": "NAME",
    "join-within": "METRES",
    "queries": "FILE",
    "distances": "FILE",
    "network": "FILE",
    "sites": "FILE",
    "from": "PLAN.geojson",
}


class Remedy(NamedTuple):
    """A setting that puts a fault right. As text it is a flag; a front end with controls names its own.

    Attributes:
        option: The flag's name, such as "crs".
        key: The role for "column" and "site-column", and the column for "where".
        value: None where the user has to choose it.
    """

    option: str
    key: str = ""
    value: str | None = None

    def __str__(self) -> str:
        flag = f"-{self.option}" if len(self.option) == 1 else f"--{self.option}"
        value = _PLACEHOLDERS.get(self.option, "") if self.value is None else self.value
        if self.key:
            return f"{flag} {self.key}={value}" if self.value is None else f'{flag} "{self.key}={value}"'
        return flag if self.option.endswith("column") else f"{flag} {value}".strip()


class Advice(str):
    """A message or a notice, as a string that knows its `remedies`.

    Args:
        *parts: Text and remedies, to be joined. Each remedy follows the word "with".
    """

    parts: tuple[str | Remedy, ...]

    def __new__(cls, *parts: str | Remedy) -> Advice:
        advice = super().__new__(cls, "".join(map(str, parts)))
        advice.parts = tuple(one for part in parts for one in (part.parts if isinstance(part, Advice) else [part]))
        return advice

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return tuple(part for part in self.parts if isinstance(part, Remedy))

    def worded(self, name: Callable[[Remedy], str]) -> str:
        """The text, with each remedy as `name` puts it."""
        return "".join(name(part) if isinstance(part, Remedy) else part for part in self.parts)


class InputError(ValueError):
    """A file or a setting cannot be used. The message names the cause and the way out."""

    @property
    def advice(self) -> Advice:
        """The message, with the remedies that it offers."""
        return self.args[0] if self.args and isinstance(self.args[0], Advice) else Advice(str(self))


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


class NoPlanError(Exception):
    """No plan that meets the rules was found.

    Attributes:
        reason: The cause and the way out.
        proved: Whether it is certain that none exists.
    """

    def __init__(self, reason: str, proved: bool) -> None:
        super().__init__(reason, proved)
        self.reason = reason
        self.proved = proved

    def __str__(self) -> str:
        """As `Advice`, so that whoever keeps only the text can still name the controls."""
        verdict = "No plan exists (proved impossible)" if self.proved else "No plan was found (one may still exist)"
        return Advice(f"{verdict}. ", self.reason)
