"""Widgets that show a value which lives elsewhere, and report what the planner enters.

Streamlit's own ways will not do. A value that is set from the script can be overwritten by the browser's next
message, and a callback is lost if its run is interrupted. So a widget that has to show another value is replaced by
a new one, and each run compares what the widgets hold with what they last held. No key is ever used twice, even by
another session: a browser that outlives its server sends the new one every value that it still holds.
"""

import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.typing import UploadedFile

from dashboard.workspace.inputs import File


@dataclass
class _Field:
    key: str
    holds: Any
    entered: Callable[[Any], object]


class Fields:
    """Those of one tab."""

    def __init__(self) -> None:
        self._fields: dict[str, _Field] = {}
        self._boxes: dict[str, Callable[[list[File]], object]] = {}
        self._taken: set[str] = set()

    def key(self, name: str, value: Any, entered: Callable[[Any], object]) -> str:
        """The key for a widget that is drawn with `value` as its default. `entered` gets any other value."""
        field = self._fields.get(name)
        if field is None or field.holds != value:
            field = self._fields[name] = _Field(f"{name}--{uuid.uuid4().hex[:12]}", value, entered)
        field.entered = entered
        return field.key

    def file_box(
        self, name: str, label: str, explanation: str, take: Callable[[list[File]], object], **options: Any
    ) -> None:
        """A way in for files, not a list of them: style.css hides what it holds, and a removal means nothing."""
        self._boxes[name] = take
        st.file_uploader(label, key=name, help=explanation, **options)

    def collect(self) -> None:
        """Report what has been entered since the last run."""
        for field in list(self._fields.values()):
            if (value := st.session_state.get(field.key, field.holds)) != field.holds:
                field.holds = value
                field.entered(value)
        for name, take in self._boxes.items():
            held = st.session_state.get(name)
            files = [file for file in (held if isinstance(held, list) else [held]) if isinstance(file, UploadedFile)]
            if new := [file for file in files if file.file_id not in self._taken]:
                self._taken.update(file.file_id for file in new)
                take([File(file.name, file.getvalue()) for file in new])
                _release(new)


def _release(files: list[UploadedFile]) -> None:
    """Streamlit would hold on to every upload for as long as the tab is open, outside the store's limit."""
    context = get_script_run_ctx()
    if context is not None and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)) is not None:
        for file in files:
            remove(context.session_id, file.file_id)
