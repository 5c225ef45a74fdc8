"""All that the dashboard knows about one browser tab. Nothing in it is shared with another."""

from __future__ import annotations

import logging
import math
import uuid
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import streamlit as st

import core
from dashboard import widget_state
from dashboard.inputs import Dataset, Inputs, read
from dashboard.jobs import Lane
from dashboard.maps.camera import Camera
from dashboard.planner import Planner
from dashboard.scenario import Scenario, coloured
from dashboard.settings import Settings
from dashboard.studies import StudyRunner
from dashboard.window import window
from dashboard.wording import count
from dashboard.yardstick import Yardstick


class Session:
    def __init__(self) -> None:
        self.token = uuid.uuid4().hex
        self.inputs = Inputs.at_start()  # As last asked for, which may be unreadable.
        self.dataset: Dataset | None = None  # The last that could be read.
        self.read_error: core.InputError | None = None
        self.adjustments: list[str] = []  # Settings that had to change to suit the stations.
        self.settings: Settings | None = None
        self.settings_error: str | None = None
        self.planner = Planner()
        self.yardstick = Yardstick()
        self.comparison = StudyRunner()
        self.sweep = StudyRunner()
        self.frontier = StudyRunner()
        self.pins: dict[str, Scenario] = {}
        self.camera = Camera()
        self.selected: str | None = None  # A station's ID.
        self.failed: str | None = None  # The ID of the server whose loss is drawn.
        self.clicks = 0
        self.geojson = lru_cache(maxsize=1)(partial(core.export_plan, fmt="geojson"))
        self._resets: dict[str, int] = {}
        self._tried: Inputs | None = None

    def key(self, name: str) -> str:
        """The key of a widget that cannot be set, and so is emptied by giving it a new key."""
        return f"{name}_{self._resets.get(name, 0)}"

    def reset(self, *names: str) -> None:
        for name in names:
            self._resets[name] = self._resets.get(name, 0) + 1

    @property
    def unread(self) -> bool:
        return self.inputs is not self._tried

    def load(self) -> None:
        """Read the inputs. If that fails, the stations and the plan stay as they were."""
        inputs = self.inputs
        try:
            dataset = read(inputs)
        except core.InputError as error:
            self.read_error = error
        except Exception as error:  # Left uncaught, it would come back in every run and hide the plan.
            logging.getLogger(__name__).exception("Reading failed")
            self.read_error = core.InputError(f"Reading failed unexpectedly ({type(error).__name__}: {error}).")
        else:
            if dataset.saved is not None:
                self.open(coloured(Settings.of_saved(dataset, dataset.saved), dataset.saved, self.planner.shown))
            else:
                self.dataset, self.read_error = dataset, None
                self.adjustments = _suit_settings_to(dataset.stations)
        self._tried = inputs
        self.reset("reading")

    def keep_last_stations(self) -> None:
        """Give up on inputs that could not be read."""
        if self.dataset is not None:
            self.inputs = self._tried = self.dataset.inputs
            self.read_error = None
            self.reset("reading")

    def open(self, scenario: Scenario) -> None:
        """Put a plan on the map and its settings in the sidebar, without solving. Call it before they are drawn."""
        dataset = scenario.settings.dataset
        if dataset.inputs.stations is not self.inputs.stations:
            self.reset("stations", "counts")
        self.dataset, self.adjustments = dataset, []
        self.keep_last_stations()
        st.session_state.update(widget_state.from_settings(scenario.settings, scenario.result.problem.k))
        self.reset("distances", "previous")
        self.planner.adopt(widget_state.to_settings(st.session_state, dataset), scenario.as_final())

    def read_settings(self) -> None:
        self.settings = self.settings_error = None
        if self.dataset is not None:
            try:
                self.settings = widget_state.to_settings(st.session_state, self.dataset)
            except core.InputError as error:
                self.settings_error = str(error)

    @property
    def study_settings(self) -> Settings | None:
        """The sidebar's settings with a definite K: that of the plan on the map, where K is being worked out."""
        if self.settings is None or self.settings.k is not None:
            return self.settings
        shown = self.planner.shown
        return replace(self.settings, k=st.session_state.k if shown is None else shown.result.problem.k)

    @property
    def lanes(self) -> list[Lane[Any]]:
        return [owner.lane for owner in (self.planner, self.yardstick, self.comparison, self.sweep, self.frontier)]

    def abandon_jobs(self) -> None:
        for lane in self.lanes:
            lane.abandon()


def fill_widgets() -> None:
    """Give the widgets their values. Call it before any is drawn.

    Streamlit sends a value only in the run that sets it, and a widget whose code the browser is still loading would
    miss it and fall back to zero. So they are set again in each run until the browser reports in.
    """
    loading = not window().measured
    for key, default in widget_state.DEFAULTS.items():
        if loading or key not in st.session_state:
            st.session_state[key] = st.session_state.get(key, default)


def current() -> Session:
    """This tab's session, set up on first use."""
    if "session" not in st.session_state:
        st.session_state.session = Session()
    session: Session = st.session_state.session
    return _until_disconnected(session.token, session)


@st.cache_resource(scope="session", on_release=Session.abandon_jobs, show_spinner=False)
def _until_disconnected(token: str, _session: Session) -> Session:
    """Streamlit releases this when the tab closes, which ends its solves. They restart if it reconnects."""
    return _session


def _suit_settings_to(stations: core.Stations) -> list[str]:
    """Change settings that were meant for other stations, so that an upload is solved at once, and say so."""
    state, changes = st.session_state, []
    if state.k > len(stations):
        state.k = round(math.sqrt(len(stations)))
        changes.append(f"K was lowered to {state.k}, since the data has {count(len(stations), 'station')}.")
    for key, role in (("require", "required"), ("forbid", "forbidden")):
        known = [station for station in state[key] if station in stations.row_of]
        if dropped := len(state[key]) - len(known):
            state[key] = known
            changes.append(f"Dropped {count(dropped, f'{role} site')} that these stations do not include.")
    if state.distances is not None and state.distances.partial:
        state.distances = None
        changes.append("The measured distances of the reopened plan no longer apply. Upload the table under Rules.")
    return changes
