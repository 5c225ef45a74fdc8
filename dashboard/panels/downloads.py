"""The plan on the map, or the whole project, as a file.

A click on a download button also commits whatever was being typed, and a file that is made at once would be the plan
from before that. So the browser holds the click back and reports it, in order after the entry. The file is made once
its plan is on the map, and an unseen button then hands it over.
"""

import time
from typing import Any

import streamlit as st

import core
from dashboard.session import Download, Session
from dashboard.wording import message
from dashboard.workspace.comparisons import comparison
from dashboard.workspace.history import History
from dashboard.workspace.project_file import project_bytes

PROJECT = "edgeplace"
FORMATS = {
    "geojson": ("Download GeoJSON", "application/geo+json"),
    "html": ("Report (HTML)", "text/html"),
    "csv": ("Assignments (CSV)", "text/csv"),
    "xlsx": ("Workbook (xlsx)", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "gpkg": ("GeoPackage", "application/geopackage+sqlite3"),
    PROJECT: ("Save project", "application/octet-stream"),
}
OUTDATED = "The settings have no plan, so this download is the last plan that was found, with its own settings."
WATCHED_SECONDS = 3.0
OFFERED_SECONDS = 30.0  # For the browser to fetch the file.

_LISTENER = """
export default function ({ data, setStateValue }) {
  window.removeEventListener("click", window.holdDownload, true)
  window.holdDownload = event => {
    const holder = event.target.closest("button")?.closest('[class*="st-key-download_"]')
    const format = holder?.className.match(/download_(\\w+)/)
    if (!format) return
    event.stopPropagation()
    setStateValue("click", [data, format[1], Date.now()])
  }
  window.addEventListener("click", window.holdDownload, true)
  window.handedOver ??= new Set()
  window.handOver ??= setInterval(() => {
    const ready = document.querySelector('[class*="st-key-ready_"]')
    const name = ready?.className.match(/ready_\\d+/)[0]
    if (ready?.querySelector("button:enabled") && !window.handedOver.has(name)) {
      window.handedOver.add(name)
      ready.querySelector("button").click()
    }
  }, 100)
}
"""


def draw(session: Session) -> None:
    """The buttons are disabled where there is no plan to save, and none on its way."""
    disabled = session.workspace.shown is None and session.keeper.job() is None
    _button(session, "geojson", type="primary", disabled=disabled)
    with st.popover("More", disabled=disabled), st.container(gap="xsmall"):
        for extension in ("html", "csv", "xlsx", "gpkg"):
            _button(session, extension, width="stretch")


def project_button(session: Session) -> None:
    _button(session, PROJECT, type="tertiary", help="One file with the inputs, the settings and the pinned plans.")


def listen(session: Session) -> None:
    """Note a click. Call it before the changes that came with the click are made."""
    listener = st.components.v2.component("download_clicks", js=_LISTENER)
    click = listener(key="clicks", data=session.tab, on_click_change=lambda: None).click
    tab, extension, number = click or (None, None, 0)
    if tab == session.tab and extension in FORMATS and number != session.last_click:
        session.last_click = number
        session.download = Download(extension, int(number), session.workspace.error is not None)


def deliver(session: Session, on_map: bool) -> None:
    """Hand over the file that was asked for, as soon as its plan is there."""
    if (download := session.download) is None:
        return
    try:
        if download.data is None and not _must_wait(session, download, on_map):
            download.data, download.made_at = contents(session.history, download.extension), time.monotonic()
            if download.failed_before and not session.workspace.settled and download.extension != PROJECT:
                st.toast(OUTDATED, icon=":material/history:", duration="long")
    except core.InputError as error:
        session.download = None
        st.toast(message(error.advice), icon=":material/error:", duration="long")
    if download.data is not None and time.monotonic() > download.made_at + OFFERED_SECONDS:
        session.download = None
    elif download.data is not None:
        name, mime = _file_name(download.extension), FORMATS[download.extension][1]
        st.download_button("Ready", download.data, name, mime, key=f"ready_{download.number}", on_click="ignore")


def _must_wait(session: Session, download: Download, on_map: bool) -> bool:
    """The best so far of a solve that the planner has been watching is taken as it is. Any other solve has to end."""
    workspace, job = session.workspace, session.keeper.job()
    if workspace.settled or download.failed_before:
        return False
    if not on_map or workspace.case is None or workspace.error is not None:
        if download.extension == PROJECT:
            return False
        raise core.InputError("Nothing was downloaded, since no plan for the new settings reached the map.")
    if not download.waiting:
        on_show = workspace.shown is not None and workspace.shown.case == workspace.case
        if on_show and job is not None and job.seconds > WATCHED_SECONDS:
            return False
        st.toast("The download starts when the plan is finished, or stopped.", icon=":material/hourglass:")
        download.waiting = True
    return True


def contents(history: History, extension: str) -> bytes:
    """The report has the page's own comparison. So has the workbook, which lists no changes since K-means."""
    if extension == PROJECT:
        return project_bytes(history)
    if history.now.shown is None:
        raise core.InputError("There is no plan on the map to download.")
    compared = comparison(history.now) if extension in ("html", "xlsx") else None
    if compared is not None and compared.is_kmeans and extension == "xlsx":
        compared = None
    return core.export_plan(history.now.shown.exported, extension, baseline=compared)


def _button(session: Session, extension: str, **look: Any) -> None:
    """Its own file is fetched only by a click that comes before the page's script has loaded."""
    label, mime = FORMATS[extension]
    key, icon = f"download_{extension}", ":material/save:" if extension == PROJECT else ":material/download:"
    look |= {"key": key, "on_click": "ignore", "icon": icon}
    st.download_button(label, lambda: contents(session.history, extension), _file_name(extension), mime, **look)


def _file_name(extension: str) -> str:
    return f"{'project' if extension == PROJECT else 'plan'}.{extension}"
