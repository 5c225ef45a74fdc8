"""A field for a number that may be left empty. Streamlit's own cannot be emptied once it has a default."""

import re
from collections.abc import Callable

import streamlit as st

import core
from dashboard.session import Session
from dashboard.workspace.state import Workspace

_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")  # As messages write the numbers that they advise.


def optional_number(
    session: Session,
    change: Callable[[Workspace, str, float | None], Workspace],
    name: str,
    value: float | None,
    label: str,
    placeholder: str,
    explanation: str,
    disabled: bool = False,
) -> None:
    def entered(workspace: Workspace, text: str) -> Workspace:
        return change(workspace, name, parse(text, label))

    text = "" if value is None else str(value).removesuffix(".0")
    key = session.field(name, text, entered)
    st.text_input(
        label, text, key=key, placeholder=placeholder, help=explanation, disabled=disabled, autocomplete="off"
    )


def parse(text: str, label: str) -> float | None:
    """None for no text. A whole number is an int."""
    if not (text := text.strip()):
        return None
    try:
        number = float(text.replace(",", "") if _GROUPED.fullmatch(text) else text)
    except ValueError:
        raise core.InputError(f'{label}: "{text[:40]}" is not a number. Write it like 1200 or 2.5.') from None
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
