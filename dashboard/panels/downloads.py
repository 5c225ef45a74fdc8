"""The plan on the map, as a file."""

from functools import partial

import streamlit as st

import core
from dashboard.scenario import Scenario
from dashboard.session import Session

# A file made on the click is lost if the page redraws at that moment, so where it is cheap it is made beforehand.
MAX_STATIONS_IN_ADVANCE = 5_000
OTHER_FORMATS = (
    ("Report (HTML)", "html", "text/html"),
    ("Assignments (CSV)", "csv", "text/csv"),
    ("Workbook (xlsx)", "xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    ("GeoPackage", "gpkg", "application/geopackage+sqlite3"),
)


def draw(session: Session, scenario: Scenario | None) -> None:
    """The buttons are disabled where there is no plan to save."""
    result = None if scenario is None else scenario.as_final().result
    in_advance = result is not None and result.problem.n <= MAX_STATIONS_IN_ADVANCE
    st.download_button(
        "Download GeoJSON",
        session.geojson(result) if in_advance else partial(_export, result, "geojson"),
        "plan.geojson",
        "application/geo+json",
        key="download_geojson",
        on_click="ignore",
        type="primary",
        icon=":material/download:",
        disabled=result is None,
    )
    with st.popover("More", disabled=result is None), st.container(gap="xsmall"):
        for label, extension, mime in OTHER_FORMATS:
            st.download_button(
                label,
                partial(_export, result, extension),
                f"plan.{extension}",
                mime,
                key=f"download_{extension}",
                on_click="ignore",
                icon=":material/download:",
                width="stretch",
            )


def _export(result: core.Result | None, extension: str) -> bytes:
    assert result is not None
    return core.export_plan(result, extension)
