"""What the loss of each server would do."""

import streamlit as st

from dashboard.maps import scenes
from dashboard.periods import Periods
from dashboard.places import Targets, server_for
from dashboard.session import Session
from dashboard.tables import table
from dashboard.wording import count, figure, literal, query_count
from dashboard.workspace.scenario import Scenario

ABOVE_TABLE = 125
COLUMNS = ["server_id", "peak_ratio", "added_mean_distance_km", "rules_broken", "stations", "stranded"]


def scene(session: Session, scenario: Scenario) -> scenes.Scene:
    return scenes.with_failure(scenario, scenario.plan.problem.sites.row_of[_failed(session, scenario)])


def draw(session: Session, scenario: Scenario, height: int) -> None:
    failures, failed = scenario.failures, _failed(session, scenario)
    [loss] = failures[failures.server_id == failed].itertuples()
    periods, timed = Periods.of(scenario.case.dataset), "peak_period" in failures
    st.markdown(f"**If server** {literal(failed)} **fails**")
    if not loss.stations:
        effects = ["It is idle, so no station moves."]
    elif loss.stranded == loss.stations:
        effects = [f"Its {count(loss.stations, 'station')} would have no backup to move to."]
    else:
        when = f" {literal(periods.when(periods.labels.index(loss.peak_period)))}," if timed else ""
        effects = [
            f"Backups take {count(loss.stations - loss.stranded, 'station')}"
            + (f", and {loss.stranded:,} have none." if loss.stranded else "."),
            f"The peak load is then {query_count(loss.peak_queries)}{when} and {figure(loss.peak_memory_gb)} GB.",
            f"Mean distance changes by {loss.added_mean_distance_km:+.3g} km.",
        ]
    effects.append(f"Rules broken: {literal(loss.rules_broken)}." if loss.rules_broken else "No rule is broken.")
    st.markdown(" ".join(effects))
    st.caption("Worst first. Click a row here, or a server on the map.")
    failures = periods.named(failures) if timed else failures
    table(
        failures[[*COLUMNS, *failures.columns.drop(COLUMNS)]],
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
