"""The station file and its counts."""

from dataclasses import replace
from typing import Literal

import streamlit as st
from streamlit.typing import UploadedFile

import core
from dashboard.inputs import TEMPLATE, Inputs
from dashboard.session import Session

SAMPLES = {
    "1,907 generated stations, with counts": Inputs.large_sample,
    "30 generated stations, solved exactly": Inputs.small_sample,
}


def draw(session: Session) -> None:
    """Draw the two file fields and read what they hold. This may set other widgets, so it comes before them."""
    st.file_uploader(
        "Stations, or a saved plan",
        key=session.key("stations"),
        on_change=_stations_changed,
        args=(session,),
        help="A table with a latitude and a longitude for each station: CSV, PeMS metadata, xlsx, Parquet, GeoJSON, "
        "GeoPackage or a zipped shapefile. A plan downloaded from here reopens with its settings.",
    )
    st.file_uploader(
        "Query counts (optional)",
        accept_multiple_files=True,
        key=session.key("counts"),
        on_change=_counts_changed,
        args=(session,),
        help="Tables of counts by station ID, query logs, or PeMS 5-minute, hour or day files. Several are summed.",
    )
    with st.container(key="reading_spinner"):
        if session.unread:
            with st.spinner("Reading the stations"):
                session.load()


def draw_examples(session: Session) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        st.menu_button("Samples", list(SAMPLES), key="sample", type="tertiary", on_click=_open_sample, args=(session,))
        template_button("template", "tertiary")


def template_button(key: str, look: Literal["secondary", "tertiary"]) -> None:
    st.download_button(
        "Station template",
        TEMPLATE,
        "stations.csv",
        "text/csv",
        key=key,
        on_click="ignore",
        type=look,
        icon=":material/download:",
    )


def as_upload(file: UploadedFile) -> core.Upload:
    return core.Upload(file.name, file.getvalue())


def _uploaded_counts(session: Session) -> tuple[core.Upload, ...]:
    return tuple(map(as_upload, st.session_state.get(session.key("counts")) or ()))


def _stations_changed(session: Session) -> None:
    file = st.session_state.get(session.key("stations"))
    if file is not None:
        upload = as_upload(file)
        if core.is_plan_file(upload):  # It holds its own counts.
            session.reset("counts")
        session.inputs = Inputs(upload, _uploaded_counts(session))
    elif session.read_error is not None and session.dataset is not None:
        session.keep_last_stations()
    else:
        session.reset("counts")
        session.inputs = Inputs.at_start()


def _counts_changed(session: Session) -> None:
    inputs, sample = session.inputs, Inputs.large_sample()
    counts = _uploaded_counts(session) or (sample.counts if inputs.stations == sample.stations else ())
    # These two choices named columns of the counts that have just been replaced.
    columns = {role: name for role, name in inputs.columns.items() if role not in ("queries", "count_id")}
    session.inputs = replace(inputs, counts=counts, columns=columns)


def _open_sample(session: Session) -> None:
    session.reset("stations", "counts")
    session.inputs = SAMPLES[st.session_state.sample]()
