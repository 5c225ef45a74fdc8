"""The widget for an option of `core.OPTIONS`, which its declaration decides."""

import re
from typing import Any

import streamlit as st

import core
from dashboard.session import Session
from dashboard.workspace.setting_changes import set_option

_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")  # As messages write the numbers that they advise.


def option_field(session: Session, name: str, label: str = "") -> None:
    """A switch, a choice or a number."""
    option, settings = core.OPTIONS[name], session.workspace.settings
    value, label = settings.option(name), label or option.label
    shared: dict[str, Any] = {"help": option.help}
    if option.needs_earlier_plan and settings.rules.previous is None:
        shared["help"] += " The plan on the map then becomes the earlier plan."
        shared["disabled"] = session.workspace.dataset is None
    if option.kind is bool:
        st.toggle(label, value, key=session.field(name, value, set_option, name), **shared)
    elif option.choices:
        choices = list(dict.fromkeys([option.default, *option.choices]))
        key = session.field(name, value, set_option, name)
        st.selectbox(label, choices, choices.index(value), lambda choice: choice or option.unset, key, **shared)
    else:
        optional_number(session, name, value, label, placeholder=option.unset or "No limit", **shared)


def optional_number(session: Session, name: str, value: float | None, label: str, **looks: Any) -> None:
    """A number that may be left empty. Streamlit's own field cannot be emptied once it has a default."""
    text = "" if value is None else str(value).removesuffix(".0")
    key = session.field(name, text, lambda workspace, typed: set_option(workspace, name, typed_number(typed, label)))
    st.text_input(label, text, key=key, autocomplete="off", **looks)


def typed_number(text: str, label: str) -> float | None:
    """None for no text. A whole number is an int."""
    if not (text := text.strip()):
        return None
    try:
        number = float(text.replace(",", "") if _GROUPED.fullmatch(text) else text)
    except ValueError:
        raise core.InputError(f'{label}: "{text[:40]}" is not a number. Write it like 1200 or 2.5.') from None
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
