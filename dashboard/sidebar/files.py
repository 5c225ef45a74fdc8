"""The station file and its counts, the samples, and the project file."""

from typing import Literal

import streamlit as st

from dashboard.panels import downloads
from dashboard.session import QUERY_LOAD, Session
from dashboard.sidebar import boxes
from dashboard.wording import CONTROLS
from dashboard.workspace.file_changes import open_sample
from dashboard.workspace.inputs import COUNTS, FIBRE, HOURLY, LARGE, PRICED, SMALL, STATIONS, sample

SAMPLES = {
    "1,907 generated stations, with counts": LARGE,
    "1,907 generated stations, by the hour": HOURLY,
    "1,907 generated stations, with invented prices": PRICED,
    "30 generated stations, solved exactly": SMALL,
    "240 generated stations, with sites and fibre": FIBRE,
}
TEMPLATE = """\
station_id,name,latitude,longitude,queries,memory_gb,site_role
A1,Example north,34.10,-118.30,120,32,
A2,Example centre,34.05,-118.25,480,32,required
A3,Example east,34.04,-118.15,75,64,
A4,Example south,33.95,-118.28,210,32,forbidden
"""


def draw(session: Session) -> None:
    with st.container(gap=None, key="station_files"):
        boxes.draw(
            session,
            STATIONS,
            "Stations, or a saved plan or project",
            "A table with a latitude and a longitude for each station: CSV, PeMS metadata, xlsx, Parquet, GeoJSON, "
            "GeoPackage or a zipped shapefile. A plan or a project from here reopens with its settings.",
        )
        boxes.draw_files(session, STATIONS)
    with st.container(gap=None, key="count_files"):
        boxes.draw(
            session,
            COUNTS,
            f"{CONTROLS['queries'][0]} (optional)",
            "Tables of counts by station ID, query logs, or PeMS 5-minute, hour or day files. Several are summed, "
            "and a file takes the place of one of the same name.",
            accept_multiple_files=True,
        )
        boxes.draw_files(session, COUNTS)
        if _is_first_sample(session):
            st.button(
                "Try the rush-hour sample",
                key="hourly_sample",
                type="tertiary",
                on_click=_open_hourly_sample,
                args=(session,),
                help="The same generated stations by the hour. Offices peak in the morning, and homes in the evening.",
            )


def _open_hourly_sample(session: Session) -> None:
    session.ask(open_sample, HOURLY)
    session.look.view = QUERY_LOAD


def draw_footer(session: Session) -> None:
    def open_chosen() -> None:
        session.ask(open_sample, SAMPLES[st.session_state.sample])

    with st.container(horizontal=True, gap="xsmall"):
        downloads.project_button(session)
        st.menu_button("Samples", list(SAMPLES), key="sample", type="tertiary", on_click=open_chosen)
        template_button("template", "tertiary")
        if session.workspace.dataset is not None and not _is_first_sample(session):
            sample_button(session, "Back to the sample", "tertiary")


def _is_first_sample(session: Session) -> bool:
    return {file for file in session.workspace.files.in_use if file.generated and file.path} == set(sample(LARGE))


def sample_button(session: Session, label: str, look: Literal["secondary", "tertiary"]) -> None:
    st.button(label, type=look, on_click=session.ask, args=(open_sample, LARGE))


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
