"""How many servers to buy, and what balance costs in distance."""

from collections.abc import Mapping, Sequence
from functools import partial

import altair as alt
import pandas as pd
import streamlit as st

import core
from dashboard import charts, peaks
from dashboard.panels import study
from dashboard.session import Session, current
from dashboard.tables import EXCESSES, LABELS, table
from dashboard.wording import count
from dashboard.workspace.settings import Case
from dashboard.workspace.studies import Finished, StudyRunner

SERVERS, BALANCE = "How many servers?", "What does balance cost?"
MAX_VALUES_OF_K = 100
NO_KNEE = "**In this range, there is no clear point where more servers stop paying.**"
SPREADS = ["query_spread", "memory_spread_gb"]


def draw_plans(
    session: Session, runner: StudyRunner, plots: Mapping[str, alt.Chart | alt.LayerChart], height: int
) -> None:
    """A chart of each figure. A click on a point opens its plan."""

    def clicked(key: str) -> None:
        for point in st.session_state[key].selection[charts.PICK]:
            study.open_plan(session, runner, int(point["row"]))

    with st.grid(2, min_column_width=320, gap=("small", "medium")):
        for column, plot in plots.items():
            key = f"plans_{column}"
            with st.container(gap=None):
                st.markdown(f"**{LABELS[column]}**")
                st.altair_chart(plot, height=height, key=key, on_select=partial(clicked, key), alt=LABELS[column])


def figures_of(finished: Finished) -> tuple[pd.DataFrame, list[str]]:
    """A row for each plan, and the columns of the two imbalances that the plans were made to lower."""
    frame = peaks.with_excesses(study.frame_of(finished.study), finished.study)
    return frame, list(EXCESSES) if finished.study.results[0].problem.by_peak else SPREADS


def values_of_k(case: Case) -> Sequence[int]:
    """Ask for a range, which starts as ten steps around the sidebar's K."""
    n = case.most_servers
    step = max(1, min(case.settings.k, n // 2) // 5)
    first, last, step = (
        st.number_input(label, 1, None, start, key=f"{label}_{n}", persist_state="session", width=150)
        for label, start in (("From K", step), ("To K", min(n, 10 * step)), ("Step", step))
    )
    return range(first, last + 1, step)


def refusal(ks: Sequence[int], case: Case) -> str | None:
    if not ks:
        return '"To K" must be at least "From K".'
    if ks[-1] > case.most_servers:
        noun = "stations" if case.settings.sites is None else "sites"
        return f"K can be at most the number of {noun}, {case.most_servers:,}."
    if len(ks) > MAX_VALUES_OF_K:
        return f"That is {len(ks):,} values of K, and the limit here is {MAX_VALUES_OF_K}. Take a larger step."
    return None


def sweep_servers(session: Session, case: Case) -> None:
    runner = session.keeper.sweep
    with st.container(horizontal=True, vertical_alignment="bottom"):
        ks = values_of_k(case)
        refused = refusal(ks, case)
        if study.start_button("Run sweep", disabled=refused is not None):
            runner.start(case.changed(k=ks[0]), core.sweep, ks, case.settings.method)
    with st.container(key="range_problems"):
        if refused is not None:
            st.error(refused, icon=":material/error:")
    finished = study.outcome(
        case,
        runner,
        lambda used: used != case.changed(k=used.settings.k),
        "A sweep solves the problem in the sidebar once for each K, and marks where more servers stop paying.",
    )
    if finished is None:
        return
    frame, imbalances = figures_of(finished)
    knees = frame.k[frame.knee]
    verdict = (
        f"**More servers stop paying at about K = {knees.iloc[0]:,}**, the dashed line." if len(knees) else NO_KNEE
    )
    st.markdown(f"{verdict} Click a point or a row to open its plan.")
    figures = [study.distance_column(frame), "peak_queries", *imbalances]
    draw_plans(session, runner, {column: charts.against_k(frame, column) for column in figures}, 220)
    opener = partial(study.open_plan, session, runner)
    columns = ["k", *figures, study.farthest_column(frame), "seconds", "status"]
    table(frame[columns], "sweep_table", opener, alt="Plans by K")


def sweep_weights(session: Session, case: Case) -> None:
    runner = session.keeper.frontier
    if study.start_button("Vary the weights"):
        runner.start(case, core.frontier, case.settings.method)
    finished = study.outcome(
        case,
        runner,
        lambda used: used != case.changed(weights=used.settings.weights),
        "This solves the problem in the sidebar under many weightings, and plots the plans that no other plan beats "
        "on distance and the balance of both loads.",
    )
    if finished is None:
        return
    frame, imbalances = figures_of(finished)
    distance = study.distance_column(frame)
    best = frame[frame.on_frontier].sort_values(distance)
    st.markdown(
        f"**Unbeaten: {len(best):,} of {count(len(frame), 'plan')} with {count(frame.k[0], 'server')}.** "
        "Click a point or a row to open its plan."
    )
    plots = {column: charts.trade_off(frame, distance, column, imbalances) for column in imbalances}
    draw_plans(session, runner, plots, 340)
    busiest = ["query_peak_ratio"] if imbalances == SPREADS else []
    table(
        best[["weights", distance, *imbalances, *busiest, "status"]],
        "frontier_table",
        lambda at: study.open_plan(session, runner, int(best.row.iloc[at])),
        alt="Plans that no other plan beats",
    )


session = current()
with st.container(horizontal=True, vertical_alignment="center"):
    st.subheader("Trade-offs", anchor=False, width="content")
    question = st.segmented_control(
        "Question",
        [SERVERS, BALANCE],
        default=SERVERS,
        required=True,
        key="question",
        label_visibility="collapsed",
        persist_state="session",
    )
if (case := study.case_for(session)) is not None:
    (sweep_servers if question == SERVERS else sweep_weights)(session, case)
