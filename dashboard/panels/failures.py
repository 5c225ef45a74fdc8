"""What the loss of each server would do."""

from functools import partial

import streamlit as st

from dashboard.maps import scenes
from dashboard.panels import survival
from dashboard.periods import Periods
from dashboard.places import Targets, server_for
from dashboard.session import Session
from dashboard.tables import table
from dashboard.wording import count, literal
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.setting_changes import set_option

ABOVE_TABLE, OFFER_PIXELS = 125, 36
OFFER = "Plan to survive the loss of any one server"
COLUMNS = [
    "server_id",
    "where",
    "peak_ratio",
    "busiest_server_id",
    "added_mean_distance_km",
    "rules_broken",
    "stations",
    "stranded",
]


def scene(session: Session, scenario: Scenario) -> scenes.Scene:
    return scenes.with_failure(scenario, scenario.plan.problem.sites.row_of[_failed(session, scenario)])


def draw(session: Session, scenario: Scenario, height: int) -> None:
    failures, failed = scenario.failures, _failed(session, scenario)
    [loss] = failures[failures.server_id == failed].itertuples()
    periods, timed = Periods.of(scenario.case.dataset), "peak_period" in failures
    st.markdown(f"**If server** {literal(scenario.server_label(scenario.plan.place_of(failed)))} **fails**")
    if not loss.stations:
        effects = ["It is idle, so no station moves."]
    elif loss.stranded == loss.stations:
        effects = [f"Its {count(loss.stations, 'station')} would have no backup to move to."]
    else:
        effects = [
            f"Backups take {count(loss.stations - loss.stranded, 'station')}"
            + (f", and {loss.stranded:,} have none." if loss.stranded else "."),
            literal(f"Then {survival.fullest_in_words(scenario, failed)}."),
            f"Mean distance changes by {loss.added_mean_distance_km:+.3g} km.",
        ]
    effects.append(f"Rules broken: {literal(loss.rules_broken)}." if loss.rules_broken else "No rule is broken.")
    st.markdown(" ".join(effects))
    if not session.workspace.settings.rules.survive:
        turn_on = partial(session.ask, set_option, "survive", True)
        st.button(OFFER, key="offer_survival", type="tertiary", icon=":material/shield:", on_click=turn_on)
        height -= OFFER_PIXELS
    st.caption("Worst first. Click a row here, or a server on the map.")
    failures = periods.named(failures) if timed else failures
    if any(scenario.towns):
        failures = failures.assign(
            where=failures.server_id.map(dict(zip(scenario.plan.server_ids, scenario.towns, strict=True)))
        )
    first = [name for name in COLUMNS if name in failures]
    table(
        failures[[*first, *failures.columns.drop(first)]],
        "failures_table",
        lambda at: setattr(session.look, "failed", Targets.of(scenario.plan).site(failures.server_id.iloc[at])),
        height=max(140, height - ABOVE_TABLE),
        alt="Server failures, worst first",
    )


def _failed(session: Session, scenario: Scenario) -> str:
    """The server that was chosen, or that of the station that was, or else the one whose loss is worst."""
    place = Targets.of(scenario.plan).find(session.look.failed)
    server = None if place is None else server_for(scenario.plan, place)
    return scenario.failures.server_id.iloc[0] if server is None else scenario.plan.problem.sites.ids[server]
