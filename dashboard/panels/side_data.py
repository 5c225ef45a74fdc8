"""The Data page's part on the sites, and on the network or the measured distances."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import core
from dashboard.panels import messages, reading
from dashboard.session import Session
from dashboard.tables import table
from dashboard.wording import count, figure, literal, message
from dashboard.workspace.inputs import NETWORK, SITES, Choices

PREVIEW_ROWS = 1_000
TABLE_HEIGHT = 260


def draw(session: Session) -> None:
    workspace = session.workspace
    sites, distances = workspace.settings.sites, workspace.settings.rules.distances
    if sites is not None:
        _heading(session, SITES, count(len(sites), "site"))
        _controls(session, SITES, sites.reading)
        _sites(sites)
    if distances is not None and not distances.partial:
        name = distances.option_name
        _heading(session, name, "The network" if name == NETWORK else "Measured distances")
        if workspace.dataset is not None:
            if name == NETWORK:
                _network(distances, workspace.dataset.stations, sites)
            else:
                _measured(distances)
            for sentence in distances.mismatches(workspace.dataset.stations, sites):
                st.info(message(sentence), icon=":material/info:")
        _controls(session, name, None)


def _heading(session: Session, name: str, title: str) -> None:
    with st.container(gap=None):
        st.subheader(title, anchor=False)
        st.caption(literal(f"Read from {session.workspace.settings.files[name].name}"))


def _controls(session: Session, name: str, understood: core.Reading | None) -> None:
    """Those of a refused file are above, with its error. To list the columns of links, a file is read once more."""
    file, refused = session.workspace.settings.files[name], messages.in_question(session)
    if (refused is not None and refused.box == name) or not reading.has_controls(file, understood):
        return
    with st.container(border=True, gap="xsmall"):
        table = None if name == SITES else session.workspace.settings.rules.distances
        is_asked = file.choices != Choices() or any(
            isinstance(one, core.Advice) for one in getattr(table, "notices", ())
        )
        if name == SITES or is_asked or st.toggle("Choose how it is read", key=f"show_{name}"):
            reading.draw(session, file, understood)
        layouts = understood.layouts if understood else [table.layout] if table and table.layout else []
        reading.draw_layouts(layouts, f"layout_{name}")


def _sites(sites: core.Stations) -> None:
    frame = sites.take(np.arange(min(len(sites), PREVIEW_ROWS))).to_frame().drop(columns=["memory_gb", "queries"])
    table(
        frame.rename(columns={"station_id": "site_id"}), height=TABLE_HEIGHT if len(sites) > 6 else "auto", alt="Sites"
    )
    if len(sites) > PREVIEW_ROWS:
        st.caption(f"The first {PREVIEW_ROWS:,} of {len(sites):,}.")
    if sites.reading is not None and len(left_out := sites.reading.left_out):
        st.markdown(f"**{count(len(left_out), 'row')} of the sites left out**")
        st.dataframe(left_out.head(PREVIEW_ROWS), hide_index=True, alt="Rows of the sites left out")


def _network(network: Any, stations: core.Stations, sites: core.Stations | None) -> None:
    with st.spinner("Joining the places to the network"):
        facts = network.facts(stations, sites)
    figures = {
        "Segments" if facts.unit else "Links": f"{facts.links:,}",
        "Vertices" if facts.unit else "Nodes": f"{facts.nodes:,}",
        "Parts": f"{facts.parts:,}",
        "Places not joined": f"{len(facts.cut_off):,}",
    }
    if facts.longest_stub_km is not None:
        figures["Longest stub"] = f"{figure(facts.longest_stub_km)} km"
    _figures(figures)
    if facts.longest_stub_km is not None:
        st.caption(
            literal(f"A stub leads from a place to the nearest line. The longest is of {facts.longest_stub_of}.")
        )
    if facts.cut_off:
        st.markdown("**Places not joined** to the main part, part 1")
        table(_cut_off(facts), height=TABLE_HEIGHT if len(facts.cut_off) > 6 else "auto", alt="Places not joined")


def _cut_off(facts: Any) -> pd.DataFrame:
    absent = {"station": set(facts.stations_not_joined), "site": set(facts.sites_not_joined)}
    rows = [
        (name, kind.capitalize(), part, "No node has this ID" if name in absent[kind] else "No path to part 1")
        for name, kind, part in facts.cut_off
    ]
    return pd.DataFrame(rows, columns=["id", "kind", "part", "cause"])


def _measured(distances: core.Distances) -> None:
    given = distances.values[np.isfinite(distances.values)]
    figures = {"Pairs given": f"{len(given):,}", "IDs": f"{len(distances.ids):,}"}
    _figures(figures | ({"Shortest": figure(given.min()), "Longest": figure(given.max())} if len(given) else {}))


def _figures(figures: dict[str, str]) -> None:
    for cell, (label, value) in zip(st.columns(5), figures.items(), strict=False):
        cell.metric(label, value)
