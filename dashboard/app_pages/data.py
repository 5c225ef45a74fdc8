"""What was understood of the files."""

import numpy as np
import streamlit as st

import core
from dashboard import charts, period_charts
from dashboard.panels import messages, reading, side_data
from dashboard.periods import Periods
from dashboard.session import current
from dashboard.sidebar.files import template_button
from dashboard.tables import table
from dashboard.wording import count, figure, literal, query_count
from dashboard.workspace.inputs import COUNTS, STATIONS, Dataset

PREVIEW_ROWS = 1_000
TABLE_HEIGHT = 260


def draw_totals(stations: core.Stations) -> None:
    totals = {
        "Stations": f"{len(stations):,}",
        "All queries": figure(stations.queries.sum()),
        "Median station": query_count(float(np.median(stations.queries))),
        "Busiest station": query_count(stations.queries.max()),
        "All data": f"{figure(stations.memory_gb.sum())} GB",
    }
    for cell, (label, value) in zip(st.columns(len(totals)), totals.items(), strict=True):
        cell.metric(label, value)


def draw_stations(stations: core.Stations) -> None:
    left, right = st.columns([3, 2], gap="medium")
    with left:
        st.subheader("Stations as understood", anchor=False)
        table(
            stations.take(np.arange(min(len(stations), PREVIEW_ROWS))).to_frame(), height=TABLE_HEIGHT, alt="Stations"
        )
        if len(stations) > PREVIEW_ROWS:
            st.caption(f"The first {PREVIEW_ROWS:,} of {len(stations):,}.")
    with right:
        st.subheader("Query counts", anchor=False)
        st.altair_chart(charts.histogram(stations.queries), height=TABLE_HEIGHT, alt="Histogram of query counts")


def draw_periods(dataset: Dataset) -> None:
    if (by_period := dataset.stations.queries_by_period) is None:
        return
    periods, totals = Periods.of(dataset), by_period.sum(axis=0)
    title, when = f"Queries by {periods.noun}", literal(periods.when(int(totals.argmax())))
    st.subheader(title, anchor=False)
    st.caption(
        f"All stations together peak {when}, with {query_count(totals.max())}. "
        f"The other figures on this page are sums over {count(len(totals), periods.noun)}."
    )
    st.altair_chart(period_charts.totals(dataset.stations, periods), height=TABLE_HEIGHT // 2 + 40, alt=title)


def draw_source(understood: core.Reading) -> None:
    if len(left_out := understood.left_out):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(f"{count(len(left_out), 'row')} left out", anchor=False)
            st.download_button(
                "Download left-out rows",
                understood.left_out_csv,
                "left-out.csv",
                "text/csv",
                on_click="ignore",
                icon=":material/download:",
            )
        st.dataframe(left_out.head(PREVIEW_ROWS), hide_index=True, alt="Rows left out")
    if len(understood.preview):
        st.subheader(f"The first rows of {literal(understood.source)}", anchor=False)
        st.dataframe(understood.preview, hide_index=True, alt="The file's first rows")


session = current()
files, dataset, refused = session.workspace.files, session.workspace.dataset, messages.in_question(session)
asked = files.refused[refused].reading if refused is not None and refused.box in (STATIONS, COUNTS) else None
understood = None if dataset is None else dataset.stations.reading
with st.container(horizontal=True, vertical_alignment="center"):
    with st.container(gap=None):
        if dataset is not None:
            st.subheader("What was understood", anchor=False)
            counts = f", with counts from {', '.join(file.name for file in dataset.counts)}" if dataset.counts else ""
            st.caption(literal(f"Read from {dataset.file.name}{counts}"))
    template_button("data_template", "secondary")
with st.container(gap="xsmall"):
    if dataset is not None:
        draw_totals(dataset.stations)
        messages.draw_notices(session.workspace, beside_controls=True)
with st.container():  # The controls of a refused file are above, with its error.
    if (file := files.file_in(STATIONS)) and reading.has_controls(file, understood) and not (asked and asked.columns):
        with st.container(border=True, gap="xsmall"):
            st.markdown("**Columns**")
            reading.draw(session, file, understood)
with st.container(key="side_data"):
    side_data.draw(session)
if dataset is not None:
    draw_periods(dataset)
    draw_stations(dataset.stations)
if source := asked or understood:
    draw_source(source)
