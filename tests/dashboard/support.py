"""Station files, and a visitor who drives the app without a browser."""

import json
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
from streamlit.testing.v1 import AppTest

import core
from dashboard import startup
from dashboard.launch import APP
from dashboard.workspace.settings import Case
from tests.support import scattered

PATIENCE = 300
BRIEF = core.TakgSettings(candidates=2, max_iterations=1)
FULL_OPTIONS = Case.run_options
HOURS = [f"{hour:02}" for hour in range(24)]
WEEK = [f"{day} {hour}" for day in ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun") for hour in HOURS]
AWKWARD_NAMES = [
    "<b>x</b>",
    "[a](b)",
    "@@=((",
    "{id}",
    "{t}",
    "</script>",
    "=1+1",
    "www.example.org",
    "$a$ :red[b] `c`",
]


def brief_options(case, *given):
    """In place of `Case.run_options`. What the page does with a plan does not depend on how good it is."""
    return FULL_OPTIONS(case, *given) | ({} if case.settings.time_limit else {"takg": BRIEF})


def stations_csv(n=120, seed=0, **columns):
    """Too many stations for QIP, and few enough for TAKG to finish at once."""
    frame = scattered(n, seed).to_frame().assign(station_id=[f"s{row}" for row in range(n)])
    return frame.assign(**columns).to_csv(index=False).encode()


def awkward_csv(n=120):
    """The first stations have markup as both ID and name. They stand apart, so that no marker covers them."""
    stations, row = scattered(n), np.arange(n)
    apart = row < len(AWKWARD_NAMES)
    latitude = np.where(apart, 33.95, stations.latitude)
    longitude = np.where(apart, -118 + row / 18, stations.longitude)
    labels = [*AWKWARD_NAMES, *(f"s{row}" for row in range(len(AWKWARD_NAMES), n))]
    return stations_csv(n, station_id=labels, name=labels, latitude=latitude, longitude=longitude)


def with_periods(labels, n=120):
    plain, table = scattered(n), np.random.default_rng(1).integers(1, 50, (n, len(labels)))
    return core.Stations(plain.ids, plain.latitude, plain.longitude, queries_by_period=table, periods=labels)


def saved_plan(labels):
    return core.export_plan(core.solve(core.Problem(with_periods(labels), 6), "kmeans"))


def reference_kmeans(result):
    """The plan of the clusters that set the distance scale."""
    return core.evaluate(result.problem, core.Plan(result.problem, result.problem.reference_assignment))


def features(geojson, role):
    rows = [feature["properties"] for feature in json.loads(geojson)["features"]]
    return pd.DataFrame([row for row in rows if row["role"] == role])


class SlowSolver:
    """Stands in for `core.solve`: it reports a first plan, and then goes on until it is stopped."""

    def __init__(self):
        self.stops = []
        self._solve = core.solve

    def __call__(self, problem, method="auto", *, stop=None, on_progress=None, **options):
        if method == "kmeans":
            return self._solve(problem, method, stop=stop, **options)
        self.stops.append(stop)
        found = self._solve(replace(problem, rules=core.Rules()), "kmeans")  # It would refuse an earlier plan.
        found = replace(found, plan=core.Plan(problem, found.plan.server_of))
        on_progress(core.Progress("Searching", 0.0, best=found))
        assert stop.wait(PATIENCE)
        return replace(found, stopped_early=True)


def job_threads():
    return [thread for thread in threading.enumerate() if thread.name == "edgeplace-job"]


class Visitor:
    def __init__(self, token=None, **settings):
        self.app = AppTest.from_file(str(APP), default_timeout=PATIENCE)
        if token is None:
            first = startup.first_workspace()
            token = startup.STORE.add(first.asking(first.files, replace(first.settings, **settings)), "test")
        self.app.query_params["workspace"] = token

    @property
    def session(self):
        return self.app.session_state["session"]

    @property
    def keeper(self):
        return self.session.keeper

    @property
    def workspace(self):
        return self.keeper.workspace

    @property
    def result(self):
        return self.workspace.shown.result

    def run(self):
        self.app.run()
        assert not self.app.exception, self.app.exception[0].value
        return self

    def settle(self):
        """Run the page until its background work has ended, as a browser's polling would."""
        while jobs := [lane.job for lane in self.run().keeper.lanes.values() if lane.job is not None]:
            assert all(job.done.wait(PATIENCE) for job in jobs)
        return self

    def first_plan(self):
        assert self.run().keeper.job().has_news.wait(PATIENCE)
        return self.run()

    def widget(self, name):
        """A field's key has a mark of its own after its name."""
        [widget] = [one for one in self.app if str(getattr(one, "key", "")).partition("--")[0] == name]
        return widget

    def button(self, label):
        [button] = [button for button in self.app.button if button.label == label]
        return button

    def click(self, label):
        self.button(label).click()
        return self.settle()

    def undo(self, verb="undo"):
        self.widget(verb).click()
        return self.settle()

    def set(self, key, value):
        self.widget(key).set_value(value)
        return self.settle()

    def choose(self, label, value):
        [field] = [field for field in (*self.app.selectbox, *self.app.multiselect) if field.label == label]
        field.set_value(value)
        return self.settle()

    def upload(self, name, data, field="stations"):
        self.widget(field).upload(name, data)
        return self.settle()

    def remove(self, name):
        [button] = [button for button in self.app.button if str(button.key).startswith(f"remove_{name}")]
        button.click()
        return self.settle()

    def go_to(self, page):
        self.app.switch_page(f"app_pages/{page}.py")
        return self.settle()

    def layers(self, index=0):
        """The rows of each layer of a map, by the layer's name."""
        spec = json.loads(self.app.get("deck_gl_json_chart")[index].proto.json)
        return {layer["id"].split("-")[0]: layer["data"] for layer in spec["layers"]}

    def table(self, column):
        """The first table that has this column."""
        return next(table.value for table in self.app.dataframe if column in table.value)

    def text(self, *kinds):
        kinds = kinds or ("markdown", "caption", "info", "warning", "error", "text")
        return "\n".join(element.value for kind in kinds for element in self.app.get(kind))

    def figure(self, label):
        return next(metric for metric in self.app.metric if metric.label == label)


def select(visitor, place):
    visitor.session.look.selected = place
    return visitor.run()
