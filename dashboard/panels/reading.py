"""How the files were understood, and the controls that put a misreading right."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

import core
from dashboard.panels import side_reading
from dashboard.session import Session
from dashboard.wording import CHOICES, CONTROLS, NO_COLUMN, ROLE_NAMES, literal, message
from dashboard.workspace.file_changes import choose
from dashboard.workspace.inputs import COUNT_ROLES, Inputs
from dashboard.workspace.state import Workspace


def being_read(workspace: Workspace) -> tuple[Inputs, core.Reading | None]:
    """The files that the controls apply to, and what is known of them: any that were refused, or those in use."""
    if workspace.refusal is not None and workspace.refusal.reading is not None:
        return workspace.refusal.inputs, workspace.refusal.reading
    return workspace.inputs, None if workspace.dataset is None else workspace.dataset.stations.reading


def notices(workspace: Workspace) -> list[str]:
    """What the planner should know about the stations in use."""
    reading = None if workspace.dataset is None else workspace.dataset.stations.reading
    return ([] if reading is None else reading.notices) + side_reading.notices(workspace)


def draw_notices(workspace: Workspace, beside_controls: bool = False) -> None:
    for notice in notices(workspace):
        st.info(message(notice, beside_controls), icon=":material/info:")


def draw_editor(session: Session, reading: core.Reading) -> None:
    inputs, _ = being_read(session.workspace)
    with st.grid("auto", min_column_width=170, gap="xsmall"):
        for role, label in ROLE_NAMES.items():
            if role not in COUNT_ROLES or (role != "count_id" and not inputs.counts):
                _column_field(session, role, label, reading.columns, reading.mapping, reading)
        if reading.count_columns:
            for role in COUNT_ROLES:
                label = ROLE_NAMES[role] if role == "count_id" else f"{ROLE_NAMES[role]}, in the counts"
                _column_field(session, role, label, reading.count_columns, reading.count_mapping, reading)
    with st.grid(3, min_column_width=240, gap="xsmall"):
        _choice_field(session, inputs, "period")
        if inputs.period == "hour-of-week" or inputs.date_order or _asks_for(session.workspace, "date-order"):
            _choice_field(session, inputs, "date_order")
        _choice_field(session, inputs, "merge")
        _text_field(session, inputs, "crs", "The file's own")
        if inputs.encoding or any(remedy.option == "encoding" for remedy in _remedies(session.workspace)):
            _text_field(session, inputs, "encoding", "Guessed")
        _filters(session, inputs, reading)
    if inputs.keep_totals or any(remedy.option == "keep-totals" for remedy in _remedies(session.workspace)):
        _totals_field(session, inputs)
    if inputs != inputs.without_choices():
        undo = partial(session.ask, choose, Inputs.without_choices)
        st.button("Undo these choices", icon=":material/undo:", on_click=undo)
    side_reading.draw_layouts(reading.layouts, "layouts")


def _column_field(
    session: Session, role: str, label: str, columns: tuple[str, ...], found: dict[str, str], reading: core.Reading
) -> None:
    (inputs, _), refusal = being_read(session.workspace), session.workspace.refusal
    # What was found or offered may be several columns, such as a date and an hour, or two directions.
    offered = [one.value or "" for one in _remedies(session.workspace) if one[:2] == ("column", role)]
    options = list(dict.fromkeys(["", *columns, found.get(role, ""), *offered]))
    column = found.get(role, inputs.columns_in_force.get(role))
    is_open = (refusal is not None and refusal.role == role) or (role in reading.layout and column not in options)
    value = None if is_open else column if column in options else ""

    def chosen(workspace: Workspace, name: str | None) -> Workspace:
        return choose(workspace, lambda inputs: inputs.with_column(role, name))

    st.selectbox(
        label,
        options,
        None if value is None else options.index(value),
        format_func=lambda name: name or NO_COLUMN,
        placeholder=reading.layout.get(role, "Choose a column"),
        key=session.field(f"column_{role}", value, chosen),
        accept_new_options=role == "queries",
        help="To add up several columns, type their names, as in In+Out or V00..V95." if role == "queries" else None,
    )


def _choice_field(session: Session, inputs: Inputs, name: str) -> None:
    option, value = core.OPTIONS[name], getattr(inputs, name) or ""
    labels = {"": option.unset} | CHOICES.get(option.flag, {choice: choice for choice in option.choices})

    def chosen(workspace: Workspace, choice: str) -> Workspace:
        changes: dict[str, Any] = {name: choice or None}
        return choose(workspace, partial(replace, **changes))

    options, key = list(labels), session.field(name, value, chosen)
    st.selectbox(option.label, options, options.index(value), labels.__getitem__, key, help=option.help)


def _totals_field(session: Session, inputs: Inputs) -> None:
    def switched(workspace: Workspace, kept: bool) -> Workspace:
        return choose(workspace, partial(replace, keep_totals=kept))

    option, key = core.OPTIONS["keep_totals"], session.field("keep_totals", inputs.keep_totals, switched)
    st.toggle(option.label, inputs.keep_totals, key, help=option.help)


def _remedies(workspace: Workspace) -> list[core.Remedy]:
    """Those that the reader offers for the files that the controls apply to."""
    refusal = workspace.refusal
    said = [refusal.reason] if refusal is not None and refusal.reading is not None else notices(workspace)
    return [remedy for text in said if isinstance(text, core.Advice) for remedy in text.remedies]


def _asks_for(workspace: Workspace, flag: str) -> bool:
    return workspace.refusal is not None and any(remedy.option == flag for remedy in workspace.refusal.reason.remedies)


def _text_field(session: Session, inputs: Inputs, name: str, unset: str) -> None:
    def typed(workspace: Workspace, text: str) -> Workspace:
        changes: dict[str, Any] = {name: text.strip() or None}
        return choose(workspace, partial(replace, **changes))

    option, value = core.OPTIONS[name], getattr(inputs, name) or ""
    st.text_input(option.label, value, key=session.field(name, value, typed), placeholder=unset, help=option.help)


def _filters(session: Session, inputs: Inputs, reading: core.Reading) -> None:
    look, where = session.look, inputs.where
    options = list(dict.fromkeys([*reading.choices, *reading.columns, *reading.count_columns, *where]))
    columns = list(dict.fromkeys([*(column for column in look.filter_columns if column in options), *where]))

    def keep(workspace: Workspace, column: str, values: list[str]) -> Workspace:
        return choose(workspace, lambda inputs: inputs.with_filter(column, tuple(values)))

    def chosen(now: list[str]) -> None:
        look.filter_columns = now
        for column in where.keys() - set(now):
            session.ask(keep, column, [])

    key = session.fields.key("filter_columns", columns, chosen)
    st.multiselect(CONTROLS["where"][0], options, columns, key=key, placeholder="A column, such as district or type")
    for column in columns:
        values = list(where.get(column, ()))
        st.multiselect(
            f"Keep where {literal(column)} is",
            list(dict.fromkeys([*reading.choices.get(column, ()), *values])),
            values,
            key=session.field(f"where_{column}", values, keep, column),
            placeholder="Any value",
            accept_new_options=True,
        )
