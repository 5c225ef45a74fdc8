"""A box that takes files, and the list of those that it holds."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

import core
from dashboard.panels.reading import has_controls
from dashboard.session import Session
from dashboard.wording import literal, message
from dashboard.workspace import file_changes
from dashboard.workspace.inputs import File
from dashboard.workspace.side_files import CALLED
from dashboard.workspace.state import Workspace


def draw(session: Session, box: str, label: str, explanation: str, view: str = "", **options: Any) -> None:
    """An upload also turns the map to `view`, if one is given."""

    def take(files: list[File]) -> None:
        session.ask(file_changes.upload, box, *files)
        session.look.in_hand = {replace(file, box=box).mark for file in files}
        if view:
            session.look.view, session.look.selected, session.look.search = view, None, ""

    session.fields.file_box(box, label, explanation, take, **options)


def draw_files(session: Session, *boxes: str) -> None:
    """Those that are in use, and those that would be if they fitted."""
    files = session.workspace.files
    for file in (file for box in boxes for file in files.given if file.box == box):
        refusal = files.refused.get(file)
        ask = partial(setattr, session.look, "in_hand", {file.mark})
        mendable = refusal is not None and has_controls(file, refusal.reading)
        _row(session, file, refusal and refusal.reason, {"Put right": ask} if mendable else {})


def draw_set_aside(session: Session) -> None:
    if aside := session.workspace.files.aside:
        with st.expander("Files set aside", icon=":material/inventory_2:"), st.container(gap=None):
            for file, why in reversed(list(aside.items())):
                _row(session, file, why, {"Use": partial(session.ask, _marked, file_changes.use_again, file.mark)})


def _marked(workspace: Workspace, change: Callable[[Workspace, File], Workspace], mark: int) -> Workspace:
    """Streamlit keeps a button's callback after the tab has closed, so that must not hold the file itself."""
    return change(workspace, workspace.files.find(mark))


def _row(session: Session, file: File, why_unused: str | None, actions: dict[str, Callable[[], None]]) -> None:
    key = f"{file.box}--{file.mark:x}"
    kind = f"{CALLED[file.box].split()[-1].capitalize()}: " if file.box in CALLED else ""
    holder = f"{'in_use' if why_unused is None else 'unused'}_{key}"
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall", key=holder):
        st.text(kind + file.name, width="stretch")
        for label, action in (
            actions | {"Remove": partial(session.ask, _marked, file_changes.remove, file.mark)}
        ).items():
            st.button(label, key=f"{label.split()[0].lower()}_{key}", type="tertiary", on_click=action)
    if why_unused is not None:
        cause = core.Advice(why_unused).worded(lambda _: "a choice").partition(". ")[0].removesuffix(".")
        st.caption(f"**Not in use.** {literal(cause)}.", help=message(why_unused))
