"""What became of the last action, Undo and Redo, and what the planner should know about the files."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.panels import reading
from dashboard.session import Session
from dashboard.wording import figure, literal, message
from dashboard.workspace import likeness
from dashboard.workspace.differences import NO_TIMES
from dashboard.workspace.files import WAITS
from dashboard.workspace.history import History
from dashboard.workspace.inputs import MODELS, STATIONS, File
from dashboard.workspace.state import Workspace

LONGEST_LABEL = 28


def draw_history(session: Session) -> None:
    """Neither button is there until the first action, so that a newcomer has nothing more to read."""
    history = session.history
    for verb, steps, move in (("Undo", history.past, History.undo), ("Redo", history.future, History.redo)):
        if steps:
            first = (what := steps[-1].what)[0].partition(", since ")[0]
            short = first if len(first) <= LONGEST_LABEL else f"{first[: LONGEST_LABEL - 1]}…"
            st.button(
                f"**{verb}** {literal(short)}",
                key=f"{verb.lower()}--{history.moves}",
                type="tertiary",
                icon=f":material/{verb.lower()}:",
                on_click=partial(session.move, partial(_once, move, history.moves)),
                help="  \n".join([f"**{verb}:**", *map(message, what)]),
            )


def _once(move: Callable[[History], History], drawn_for: int, history: History) -> History:
    """A click that comes twice, or from a tab that is behind, must not take back a step that it never showed."""
    return move(history) if history.moves == drawn_for else history


def draw(session: Session) -> None:
    if session.refused is not None:
        with _row():
            st.error(f"**Not changed.** {message(session.refused)}", icon=":material/error:")
            st.button("Dismiss", key="dismiss_refused", on_click=partial(setattr, session, "refused", None))
    if (file := in_question(session)) is not None:
        _refusal(session, file)
    told = [text for subject, text in session.history.notices if file is None or subject != (file.identity, "unused")]
    if told:
        with _row():
            st.info("  \n".join(map(message, told)), icon=":material/info:")
            st.button("Dismiss", key="dismiss_notices", on_click=partial(session.move, partial(replace, notices=())))


def in_question(session: Session) -> File | None:
    """The refused file whose reason and controls head the page. Any other gets a notice, and a line in the sidebar."""
    files, in_hand = session.workspace.files, session.look.in_hand
    if in_hand is None:  # As when the server was started on a file that needs its columns.
        in_hand = {file.mark for file in files.given if file.box == STATIONS and files.dataset is None}
    return next((file for file, why in files.refused.items() if file.mark in in_hand and why.reason != WAITS), None)


def _refusal(session: Session, file: File) -> None:
    refusal, dataset = session.workspace.files.refused[file], session.workspace.dataset
    title = f"{literal(file.name)} is not in use"
    st.error(message(refusal.reason, beside_controls=True), icon=":material/error:", title=title)
    if reading.has_controls(file, refusal.reading):
        with st.expander("Choose how it is read", file.box == STATIONS or not (dataset and dataset.file.generated)):
            reading.draw(session, file, refusal.reading, refusal)
    with _row():
        still = f" Still in use: {dataset.file.title}." if dataset is not None and file.box == STATIONS else ""
        others = " If it is for other stations, upload those." if file.box not in (STATIONS, MODELS) else ""
        st.caption(literal(f"It is kept, and is used once it fits.{still}{others}"))
        st.button("Dismiss", key="dismiss_refusal", on_click=partial(setattr, session.look, "in_hand", set()))


def notices(workspace: Workspace) -> list[str]:
    """On the files in use."""
    dataset, sites, table = workspace.dataset, workspace.settings.sites, workspace.settings.rules.distances
    readings = [places.reading for places in (dataset and dataset.stations, sites) if places and places.reading]
    found = [*(notice for one in readings for notice in one.notices), *(table.notices if table else ())]
    found += getattr(workspace.settings.option(MODELS), "notices", ())
    written = {one.currency for one in (*readings, workspace.settings.option(MODELS)) if one and one.currency}
    if len(written) > 1:
        found.append(f"The files have prices in {' and in '.join(sorted(written))}. Nothing is converted.")
    if workspace.files.lacks_times:
        found.append(NO_TIMES)
    if sites and table is None and dataset and likeness.apart(dataset.stations, sites):
        gap = figure(likeness.gap_km(dataset.stations, sites))
        found.append(f"A typical station is about {gap} km from the nearest site. Check that they belong together.")
    return found


def draw_notices(workspace: Workspace, beside_controls: bool = False) -> None:
    for notice in notices(workspace):
        st.info(message(notice, beside_controls), icon=":material/info:")


def _row() -> DeltaGenerator:
    return st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall")
