"""The station file and its counts, the samples, and the project file."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import streamlit as st

from dashboard.panels import downloads
from dashboard.session import QUERY_LOAD, Session
from dashboard.wording import CONTROLS
from dashboard.workspace import file_changes
from dashboard.workspace.inputs import hourly_sample, large_sample, small_sample
from dashboard.workspace.keeper import Change
from dashboard.workspace.samples import open_fibre_sample

SAMPLES: dict[str, Change] = {
    "1,907 generated stations, with counts": lambda workspace: file_changes.open_sample(workspace, large_sample()),
    "1,907 generated stations, by the hour": lambda workspace: file_changes.open_sample(workspace, hourly_sample()),
    "30 generated stations, solved exactly": lambda workspace: file_changes.open_sample(workspace, small_sample()),
    "240 generated stations, with sites and fibre": open_fibre_sample,
}
TEMPLATE = """\
station_id,name,latitude,longitude,queries,memory_gb,site_role
A1,Example north,34.10,-118.30,120,32,
A2,Example centre,34.05,-118.25,480,32,required
A3,Example east,34.04,-118.15,75,64,
A4,Example south,33.95,-118.28,210,32,forbidden
"""


def draw(session: Session) -> None:
    inputs = session.workspace.inputs
    with st.container(gap=None, key="station_files"):
        session.fields.file_box(
            "stations",
            "Stations, or a saved plan or project",
            "A table with a latitude and a longitude for each station: CSV, PeMS metadata, xlsx, Parquet, GeoJSON, "
            "GeoPackage or a zipped shapefile. A plan or a project from here reopens with its settings.",
            lambda files: session.ask(file_changes.open_file, files[0]),
        )
        if inputs.stations is not None:
            in_use(inputs.stations.name, "stations", partial(session.ask, file_changes.remove_stations))
    with st.container(gap=None, key="count_files"):
        session.fields.file_box(
            "counts",
            f"{CONTROLS['queries'][0]} (optional)",
            "Tables of counts by station ID, query logs, or PeMS 5-minute, hour or day files. Several are summed, "
            "and a file replaces one of the same name.",
            lambda files: session.ask(file_changes.add_counts, files),
            accept_multiple_files=True,
        )
        for place, file in enumerate(inputs.counts):
            remove = partial(session.ask, file_changes.remove_counts, file.name)
            in_use(file.name, f"counts_{place}_{hash(file.name):x}", remove)
        if inputs == large_sample():
            st.button(
                "Try the rush-hour sample",
                key="hourly_sample",
                type="tertiary",
                on_click=_open_hourly_sample,
                args=(session,),
                help="The same generated stations by the hour. Offices peak in the morning, and homes in the evening.",
            )


def _open_hourly_sample(session: Session) -> None:
    session.ask(file_changes.open_sample, hourly_sample())
    session.look.view = QUERY_LOAD


def draw_footer(session: Session) -> None:
    def open_chosen() -> None:
        session.ask(SAMPLES[st.session_state.sample])

    with st.container(horizontal=True, gap="xsmall"):
        downloads.project_button(session)
        st.menu_button("Samples", list(SAMPLES), key="sample", type="tertiary", on_click=open_chosen)
        template_button("template", "tertiary")
        if session.workspace.dataset is not None and session.workspace.inputs != large_sample():
            sample_button(session, "Back to the sample", "tertiary")


def in_use(name: str, key: str, remove: Callable[[], None]) -> None:
    """A file of the workspace, and the way to remove it."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall", key=f"in_use_{key}"):
        st.text(name, width="stretch")
        st.button("Remove", key=f"remove_{key}", type="tertiary", on_click=remove)


def sample_button(session: Session, label: str, look: Literal["secondary", "tertiary"]) -> None:
    st.button(label, type=look, on_click=session.ask, args=(file_changes.open_sample, large_sample()))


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
