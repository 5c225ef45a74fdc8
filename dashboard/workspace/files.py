"""The files as they were given, and what they mean together.

The meaning is worked out from all of them, so the order in which different boxes were filled cannot matter. Within
a box that takes one file, the latest that fits is used.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import core
from dashboard.workspace.inputs import (
    COUNTS,
    DISTANCES,
    EARLIER,
    MODELS,
    NETWORK,
    OPTION_BOXES,
    SITES,
    STATIONS,
    TODAY,
    Dataset,
    File,
    offered_period,
    read,
)
from dashboard.workspace.settings import Case
from dashboard.workspace.side_files import read_side_file, require_fit

Known = dict[tuple[Any, ...], Any]  # What each reading or check gave, by its function and arguments.

WAITS = "It waits for a station file."


class Refusal(NamedTuple):
    """Why a file is not in use. Other files, or other choices on how to read it, may yet put that right."""

    reason: str
    reading: core.Reading | None = None
    role: str | None = None  # Whose column is missing or in doubt.

    @property
    def remedies(self) -> tuple[core.Remedy, ...]:
        return core.Advice(self.reason).remedies


@dataclass(frozen=True, eq=False)
class Files:
    given: tuple[File, ...] = ()  # The latest comes last.
    aside: Mapping[File, str] = field(default_factory=dict)  # Kept, but not tried until the planner asks; and why.
    dataset: Dataset | None = None
    in_use: Mapping[File, Any] = field(default_factory=dict)  # With what was read from each, but for the counts.
    refused: Mapping[File, Refusal] = field(default_factory=dict)
    known: Known = field(default_factory=dict)

    @property
    def held(self) -> tuple[File, ...]:
        return *self.given, *self.aside

    @property
    def unused(self) -> dict[File, str]:
        return {file: refusal.reason for file, refusal in self.refused.items()} | dict(self.aside)

    @property
    def lacks_times(self) -> bool:
        """Whether periods are chosen, but are not in force."""
        return self.dataset is not None and self.dataset.file not in self.in_use

    def file_in(self, box: str) -> File | None:
        return next((file for file in self.in_use if file.box == box), None)

    def value_in(self, box: str) -> Any:
        return None if (file := self.file_in(box)) is None else self.in_use[file]

    def find(self, mark: int) -> File:
        """A file as it is held now, since a page may have been drawn before it was last read."""
        for held in self.held:
            if held.mark == mark:
                return held
        raise core.InputError("That file has been removed.")

    def changed(
        self,
        added: Sequence[File] = (),
        removed: Iterable[File] = (),
        aside: Mapping[File, str] | None = None,
        known: Known | None = None,
    ) -> Files:
        """An added file takes the place of a copy of itself. A file that fits, but has a successor, is set aside."""
        aside = aside or {}
        gone = {(file.box, file.data) for file in (*added, *removed, *aside)}
        given = [file for file in self.given if (file.box, file.data) not in gone]
        given += {(file.box, file.data): file for file in added}.values()
        if not any(file.generated and file.box == STATIONS for file in given):  # A sample goes as a whole.
            given = [file for file in given if not file.generated or file.box == EARLIER]
        kept = {file: why for file, why in self.aside.items() if (file.box, file.data) not in gone}
        kept |= {file: why for file, why in aside.items() if not file.generated}
        meaning = _Meaning(given, self.known | (known or {}))
        files = Files(tuple(given), kept, meaning.dataset, meaning.in_use, meaning.refused, meaning.known)
        return files.changed(aside=meaning.replaced) if meaning.replaced else files

    def only(self, own: Sequence[File], why: str, known: Known | None = None) -> Files:
        """With these files in use, and beside them none but today's network."""
        wanted = {(file.box, file.data) for file in own}
        files = self
        while True:
            others = [file for file in files.in_use if file.box != TODAY and (file.box, file.data) not in wanted]
            if files is not self and not others:
                return files
            files = files.changed(own, aside=dict.fromkeys(others, why), known=known)

    def for_case(self, case: Case, why: str) -> Files:
        """With the files of a case in use. They give its very values, and are not read again."""
        dataset, settings = case
        known: Known = {(read, dataset.file, _by_name(dataset.counts)): dataset}
        known |= {(_id_column, dataset.file, file): "" for file in dataset.counts}
        for box, file in settings.files.items():
            known[read_side_file, file, settings.sites if box == EARLIER else None] = settings.option(box)
            known[require_fit, file, *_places(dataset, settings.sites)] = None
        return self.only(case.files, why, known)

    @property
    def options(self) -> tuple[dict[str, Any], dict[str, File]]:
        """The value of each option that is read from a file, and the files."""
        files = {file.box: file for file in self.in_use if file.box in OPTION_BOXES}
        return {box: self.value_in(box) for box in OPTION_BOXES}, files


class _Meaning:
    def __init__(self, given: Sequence[File], known: Known) -> None:
        self.in_use: dict[File, Any] = {}
        self.refused: dict[File, Refusal] = {}
        self.replaced: dict[File, str] = {}
        self.known: Known = {}
        self._given, self._known = given, known
        self.dataset: Dataset | None = self._choose([STATIONS], lambda file: self._with_counts(file)[0])
        self._sort_counts()
        self._sites = self._choose([SITES], lambda file: self._once(read_side_file, file, None))
        self._choose([MODELS], lambda file: self._once(read_side_file, file, None))
        for boxes in ([DISTANCES, NETWORK], [EARLIER], [TODAY]):
            self._choose(boxes, self._fitted)
        self.refused = {file: self.refused[file] for file in given if file in self.refused}
        self.known = {
            key: one for key, one in self.known.items() if not isinstance(one, Dataset) or one is self.dataset
        }

    def _once(self, work: Callable[..., Any], *arguments: Any, key: tuple[Any, ...] = ()) -> Any:
        """What the work gives, or else a Refusal. The key stands for arguments that cannot be one."""
        if (key := (work, *(key or arguments))) not in self._known:
            try:
                self._known[key] = work(*arguments)
            except core.InputError as error:
                self._known[key] = Refusal(error.advice, getattr(error, "reading", None), getattr(error, "role", None))
        self.known[key] = self._known[key]
        return self.known[key]

    def _choose(self, boxes: Sequence[str], value_of: Callable[[File], Any]) -> Any:
        """The value of the latest file that fits, in the last of these boxes that has one."""
        chosen = None
        for file in [file for box in boxes for file in self._given if file.box == box][::-1]:
            if isinstance(value := value_of(file), Refusal):
                self.refused[file] = value
            elif chosen is None:
                chosen, self.in_use[file] = file, value
            elif file.box == chosen.box:
                self.replaced[file] = f"{chosen.name} took its place."
            else:
                both = "Distance comes from a network or from measured distances, never from both."
                self.refused[file] = Refusal(f"{both} To use these, remove {chosen.name}.")
        return None if chosen is None else self.in_use[chosen]

    def _fitted(self, file: File) -> Any:
        value = self._once(read_side_file, file, self._sites if file.box in (EARLIER, TODAY) else None)
        if isinstance(value, Refusal) or self.dataset is None:
            return value
        key = file, *_places(self.dataset, self._sites)
        return self._once(require_fit, file, value, self.dataset, self._sites, key=key) or value

    def _with_counts(self, file: File) -> tuple[Dataset | Refusal, dict[File, Refusal]]:
        """The stations with the counts that fit them, and why the others do not.

        Periods stay chosen while no file has times, and are then not in force. Times are never just summed.
        """
        if file.damage:
            return Refusal(file.damage), {}
        counts = [one for one in self._given if one.box == COUNTS and (file.generated or not one.generated)]
        found, refused = self._read(file, counts)
        if isinstance(found, Refusal) and file.choices.period:
            summed, untimed = file.choosing(period=None, date_order=None), []
            for one in counts:
                alone = self._once(read, summed, (one,))
                untimed += [] if isinstance(alone, Dataset) and offered_period(alone.stations) else [one]
            plain, others = self._read(summed, untimed)
            if isinstance(plain, Dataset) and not offered_period(plain.stations):
                return plain, {one: why for one, why in refused.items() if one not in untimed} | others
        return found, refused

    def _read(self, file: File, counts: Sequence[File]) -> tuple[Dataset | Refusal, dict[File, Refusal]]:
        """Each file of counts is tried alone, since the reader lets one that matches no station pass beside others."""
        columns = {one: self._once(_id_column, file, one, self._once, key=(file, one)) for one in counts}
        refused = {one: column for one, column in columns.items() if isinstance(column, Refusal)}
        fitting = [one for one in counts if one not in refused]
        own = [one for one in fitting if not one.generated] or fitting
        summed = _by_name({one.name: one for one in own}.values())  # A later version replaces an earlier one.
        for one in summed[1:]:
            if len({columns[one], columns[summed[0]]} - {""}) > 1:
                refused[one] = Refusal(f'It names stations by "{columns[one]}", unlike {summed[0].name}.')
        summed = tuple(one for one in summed if one not in refused)
        while isinstance(found := self._once(read, file, summed), Refusal) and summed:
            refused[summed[-1]], summed = found, summed[:-1]
        return found, refused

    def _sort_counts(self) -> None:
        stations = next(iter(self.in_use), None)
        refused = {} if stations is None else self._with_counts(stations)[1]
        for file in (file for file in self._given if file.box == COUNTS):
            if self.dataset is None:
                self.refused[file] = Refusal(WAITS)
            elif file in self.dataset.counts:
                self.in_use[file] = None
            elif file in refused:
                self.refused[file] = refused[file]
            else:
                self.replaced[file] = "A later file of the same name took its place."


def _id_column(file: File, counts: File, once: Callable[..., Any]) -> str | Refusal:
    """The column of the stations by which these counts name them."""
    found = once(read, file, (counts,))
    return found if isinstance(found, Refusal) else found.stations.reading.mapping.get("id", "")


def _by_name(files: Iterable[File]) -> tuple[File, ...]:
    return tuple(sorted(files, key=lambda file: file.name))


def _places(dataset: Dataset, sites: core.Stations | None) -> tuple[object, ...]:
    """All that the fit of another file depends on."""
    return dataset.file, dataset.fingerprint, sites
