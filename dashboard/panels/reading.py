"""The controls that put the misreading of a file right."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

import core
from dashboard.session import Session
from dashboard.sidebar.option_fields import typed_number
from dashboard.wording import CHOICES, CONTROLS, LINK_ROLE_NAMES, NO_COLUMN, ROLE_NAMES, SITE_ROLE_NAMES, literal
from dashboard.workspace.file_changes import choose
from dashboard.workspace.files import Refusal
from dashboard.workspace.inputs import COUNT_ROLES, COUNTS, DISTANCES, NETWORK, SITES, STATIONS, Choices, File
from dashboard.workspace.side_files import CALLED, link_columns
from dashboard.workspace.state import Workspace

AUTOMATIC = "(automatic)"


def has_controls(file: File, reading: core.Reading | None) -> bool:
    if file.box in (STATIONS, COUNTS):
        return not file.damage and reading is not None and bool(reading.columns)
    return file.box in CALLED and not core.is_plan_file(file)


def draw(session: Session, file: File, reading: core.Reading | None, refusal: Refusal | None = None) -> None:
    """The choices for a file of counts are among those of the station file."""
    counted = file.box == COUNTS or (refusal is None and session.workspace.files.file_in(COUNTS) is not None)
    file = (file.box == COUNTS and session.workspace.files.file_in(STATIONS)) or file
    said = [refusal.reason] if refusal else reading.notices if reading else []
    editor = _Editor(session, file, refusal, [remedy for text in said for remedy in core.Advice(text).remedies])
    if file.box == STATIONS and reading is not None:
        editor.stations(reading, counted)
    else:
        editor.side_file(reading)
    if file.choices != Choices():
        reset = partial(session.ask, choose, file, lambda _: Choices())
        st.button("Clear these choices", key=f"plain_{file.box}", icon=":material/backspace:", on_click=reset)


def draw_layouts(layouts: Sequence[Any], key: str) -> None:
    """All that the reader decided about each file."""
    if rows := [(layout.source, *fact) for layout in layouts for fact in layout.facts().items()]:
        with st.expander("Layout", key=key):
            st.dataframe(pd.DataFrame(rows, columns=["File", "What", "Found"]), hide_index=True, alt="Layout")


class _Editor:
    def __init__(self, session: Session, file: File, refusal: Refusal | None, remedies: list[core.Remedy]) -> None:
        self.session, self.file, self.choices, self.remedies = session, file, file.choices, remedies
        self.in_doubt = refusal and refusal.role

    def stations(self, reading: core.Reading, counted: bool) -> None:
        with st.grid("auto", min_column_width=170, gap="xsmall"):
            for role, label in ROLE_NAMES.items():
                if role not in COUNT_ROLES or (role != "count_id" and not counted):
                    self._role(role, label, reading, counted)
            for role in COUNT_ROLES if reading.count_columns else ():
                self._role(role, ROLE_NAMES[role] + ", in the counts" * (role != "count_id"), reading, counted)
        with st.grid(3, min_column_width=240, gap="xsmall"):
            self._choice("period")
            if self.choices.period == "hour-of-week" or self._matters("date_order"):
                self._choice("date_order")
            self._choice("merge")
            self._text("crs", "The file's own")
            if self._matters("encoding"):
                self._text("encoding", "Guessed")
            self._filters(reading)
        if self._matters("keep_totals"):
            option, kept = core.OPTIONS["keep_totals"], self.choices.keep_totals
            st.toggle(option.label, kept, self._key(option.name, kept, _setter(option.name)), help=option.help)
        draw_layouts(reading.layouts, "layouts")

    def side_file(self, reading: core.Reading | None) -> None:
        box, file = self.file.box, self.file
        with st.spinner("Listing its columns"):
            links = () if box == SITES else self.session.workspace.worked_out(box, (file,), partial(link_columns, file))
        with st.grid("auto", min_column_width=170, gap="xsmall"):
            for role, label in SITE_ROLE_NAMES.items() if box == SITES and reading and reading.columns else ():
                assert reading is not None
                self._role(role, label, reading, False)
            for role, label in LINK_ROLE_NAMES.items() if links else ():
                options = [AUTOMATIC, *[""] * (box == NETWORK), *links]
                self._column(role, label, options, self.choices.columns.get(role, AUTOMATIC), False)
            if box != DISTANCES:
                self._text("crs", "The file's own", f"CRS of {CALLED[box]}")
            if box == NETWORK:
                self._text("join_within", "1")
            self._text("encoding", "UTF-8, or else guessed", f"Encoding of {CALLED[box]}")

    def _key(self, name: str, value: Any, change: Callable[[Choices, Any], Choices]) -> str:
        look = self.session.look

        def entered(workspace: Workspace, entry: Any) -> Workspace:
            counts = [one for one in workspace.files.in_use if one.box == COUNTS and self.file.box == STATIONS]
            look.in_hand = {one.mark for one in (self.file, *counts)} | (look.in_hand or set())
            return choose(workspace, self.file, lambda choices: change(choices, entry))

        return self.session.field(name if self.file.box == STATIONS else f"{self.file.box}_{name}", value, entered)

    def _matters(self, name: str) -> bool:
        """Whether the option is set, or the reader names it."""
        return bool(getattr(self.choices, name)) or any(one.option == core.OPTIONS[name].flag for one in self.remedies)

    def _role(self, role: str, label: str, reading: core.Reading, counted: bool) -> None:
        """What was found or offered may be several columns, such as a date and an hour, or two directions."""
        of_counts = counted and role in COUNT_ROLES
        columns, found = (
            (reading.count_columns, reading.count_mapping) if of_counts else (reading.columns, reading.mapping)
        )
        offered = [one.value or "" for one in self.remedies if one[:2] == ("column", role)]
        options = list(dict.fromkeys(["", *columns, found.get(role, ""), *offered]))
        column = found.get(role, self.choices.columns_in_force(counted).get(role))
        is_open = role == self.in_doubt or (role in reading.layout and column not in options)
        value = None if is_open else column if column in options else ""
        self._column(role, label, options, value, counted, reading.layout.get(role, "Choose a column"))

    def _column(
        self,
        role: str,
        label: str,
        options: list[str],
        value: str | None,
        counted: bool,
        unset: str = "Choose a column",
    ) -> None:
        def chosen(choices: Choices, name: str | None) -> Choices:
            return choices.with_column(role, None if name == AUTOMATIC else name, counted)

        st.selectbox(
            label,
            options,
            options.index(value) if value in options else None,
            format_func=lambda name: name or NO_COLUMN,
            placeholder=unset,
            key=self._key(f"column_{role}", value if value in options else None, chosen),
            accept_new_options=role == "queries",
            help="To add up several columns, type their names, as in In+Out or V00..V95."
            if role == "queries"
            else None,
        )

    def _choice(self, name: str) -> None:
        option, value = core.OPTIONS[name], getattr(self.choices, name) or ""
        labels = {"": option.unset} | CHOICES.get(option.flag, {choice: choice for choice in option.choices})
        key = self._key(name, value, _setter(name, lambda choice: choice or None))
        st.selectbox(option.label, list(labels), list(labels).index(value), labels.__getitem__, key, help=option.help)

    def _text(self, name: str, unset: str, label: str = "") -> None:
        option, value = core.OPTIONS[name], getattr(self.choices, name)
        text, label = "" if value is None else str(value).removesuffix(".0"), label or option.label
        parse = partial(typed_number, label=label) if option.kind is float else lambda typed: typed.strip() or None
        st.text_input(label, text, key=self._key(name, text, _setter(name, parse)), placeholder=unset, help=option.help)

    def _filters(self, reading: core.Reading) -> None:
        look, where = self.session.look, self.choices.where
        options = list(dict.fromkeys([*reading.choices, *reading.columns, *reading.count_columns, *where]))
        columns = list(dict.fromkeys([*(column for column in look.filter_columns if column in options), *where]))

        def keep(column: str, choices: Choices, values: Sequence[str] = ()) -> Choices:
            return choices.with_filter(column, tuple(values))

        def chosen(now: list[str]) -> None:
            look.filter_columns = now
            for column in where.keys() - set(now):
                self.session.ask(choose, self.file, partial(keep, column))

        key = self.session.fields.key("filter_columns", columns, chosen)
        st.multiselect(
            CONTROLS["where"][0], options, columns, key=key, placeholder="A column, such as district or type"
        )
        for column in columns:
            values = list(where.get(column, ()))
            st.multiselect(
                f"Keep where {literal(column)} is",
                list(dict.fromkeys([*reading.choices.get(column, ()), *values])),
                values,
                key=self._key(f"where_{column}", values, partial(keep, column)),
                placeholder="Any value",
                accept_new_options=True,
            )


def _setter(name: str, parse: Callable[[Any], Any] = bool) -> Callable[[Choices, Any], Choices]:
    return lambda choices, entry: replace(choices, **{name: parse(entry)})
