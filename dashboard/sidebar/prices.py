"""The servers on offer and the prices of sites and links, in one collapsed section."""

from dataclasses import astuple
from typing import Any

import pandas as pd
import streamlit as st

import core
from dashboard.session import Session
from dashboard.sidebar import boxes
from dashboard.workspace.file_changes import edit_models, open_sample
from dashboard.workspace.inputs import MODELS, PRICED
from dashboard.workspace.setting_changes import set_option
from dashboard.workspace.settings import PRICES
from dashboard.workspace.side_files import is_in_km
from dashboard.workspace.state import Workspace

COLUMNS = {"model": "Model", "price": "Price", "query_capacity": "Queries", "memory_capacity_gb": "GB"}


def draw(session: Session) -> None:
    settings, option = session.workspace.settings, core.OPTIONS[MODELS]
    with st.container(gap=None, key="price_files"):
        with st.expander("Prices", icon=":material/payments:"):
            boxes.draw(session, MODELS, option.label, option.help)
            _models(session)
            unit = "km" if is_in_km(settings.rules.distances) else "unit"
            each = " for each query" * (settings.option("distance_per") == "query")
            labels = {"site_cost": core.OPTIONS["site_cost"].label, "link_cost": f"Price of a {unit} of link{each}"}
            given = [name for name in PRICES if settings.option(name) is not None]
            if settings.rules.survive or given == ["backup_cost"]:  # Alone, it would price the plan unseen.
                labels["backup_cost"] = f"Price of a {unit} of backup link{each}"
            for name, label in labels.items():
                price_field(session, name, settings.option(name), label, help=core.OPTIONS[name].help)
            option, currency = core.OPTIONS["currency"], settings.option("currency") or ""
            key = session.field(
                "currency", currency, lambda now, text: set_option(now, "currency", text.strip() or None)
            )
            st.text_input(option.label, currency, max_chars=12, key=key, help=option.help)
            st.button(
                "Try a sample with invented prices", on_click=session.ask, args=(open_sample, PRICED), type="tertiary"
            )
        boxes.draw_files(session, MODELS)


def price_field(session: Session, name: str, value: float | None, label: str, **looks: Any) -> None:
    text = "" if value is None else f"{value:,.0f}" if value >= 1e6 and value % 1 == 0 else _exact(value)
    st.text_input(label, text, key=session.field(name, text, _priced, name, label), autocomplete="off", **looks)


def _priced(workspace: Workspace, name: str, label: str, text: str) -> Workspace:
    """An amount is read as a price in a table of models is. A currency that it is typed in becomes that of all."""
    if not text.strip():
        return set_option(workspace, name, None)
    try:
        read = core.read_models(pd.DataFrame({"model": [label], "price": [text], "query_capacity": [1]}))
    except core.InputError as error:
        fault = str(error).rpartition('"price" ')[2]
        raise core.InputError(f'{label}: "{text[:40]}" {fault}') from None
    costs = workspace.settings.costs
    if (
        read.currency
        and (currency := costs.currency if costs else workspace.settings.option("currency")) != read.currency
    ):
        if currency:
            raise core.InputError(
                f"{label}: the other amounts are in {currency}, and nothing is converted. Leave out {read.currency}."
            )
        workspace = set_option(workspace, "currency", read.currency)
    return set_option(workspace, name, read[0].price)


def _models(session: Session) -> None:
    """Cells are text, so that a price can be typed as it is written. A row takes several edits, so they wait."""
    models = session.workspace.settings.option(MODELS) or ()
    rows = [[name, *map(_exact, numbers)] for name, *numbers in map(astuple, models)]
    table = pd.DataFrame(rows or [[""] * len(COLUMNS)], columns=list(COLUMNS), dtype="str")
    edited = st.data_editor(
        table,
        key=f"models_table--{hash(models):x}",
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        column_config={
            name: st.column_config.TextColumn(label, width=30 + 7 * len(label)) for name, label in COLUMNS.items()
        },
    ).fillna("")
    if st.button(
        "Use these models", disabled=edited.equals(table), help="An empty capacity is no limit.", width="stretch"
    ):
        session.ask(edit_models, edited[edited.any(axis=1)].to_csv(index=False).encode())
        st.rerun()


def _exact(number: float | None) -> str:
    """With three decimals, a number could be read as thousands."""
    text = "" if number is None else repr(number).removesuffix(".0")
    return f"{text}0" if len(text.partition(".")[2]) == 3 else text
