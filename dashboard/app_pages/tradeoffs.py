"""How many servers to buy, and what balance costs in distance."""

from collections.abc import Mapping, Sequence
from functools import partial

import altair as alt
import pandas as pd
import streamlit as st

from dashboard import charts
from dashboard.panels import study
from dashboard.session import Session, current
from dashboard.tables import EXCESSES, LABELS, table
from dashboard.wording import count, listed
from dashboard.workspace.settings import GIVEN_K, Case
from dashboard.workspace.studies import COST_FRONTIER, FRONTIER, SWEEP, Inquiry

SERVERS, BALANCE, LINKS = "How many servers?", "What does balance cost?", "What does a shorter link cost?"
MAX_VALUES_OF_K = 100
NO_KNEE = "**In this range, there is no clear point where more servers stop paying.**"
SPREADS = ["query_spread", "memory_spread_gb"]


def draw_plans(
    session: Session, finished: Inquiry, plots: Mapping[str, alt.Chart | alt.LayerChart], height: int
) -> None:
    """A chart of each figure. A click on a point opens its plan."""

    def clicked(key: str) -> None:
        for point in st.session_state[key].selection[charts.PICK]:
            study.open_plan(session, finished, int(point["row"]))

    with st.grid(2, min_column_width=320, gap=("small", "medium")):
        for column, plot in plots.items():
            key = f"plans_{column}"
            with st.container(gap=None):
                st.markdown(f"**{LABELS[column]}**")
                st.altair_chart(plot, height=height, key=key, on_select=partial(clicked, key), alt=LABELS[column])


def figures_of(finished: Inquiry) -> tuple[pd.DataFrame, list[str]]:
    """A row for each plan, and the columns of the two imbalances that the plans were made to lower."""
    assert finished.study is not None
    return study.frame_of(finished), list(EXCESSES) if finished.study.results[0].problem.by_peak else SPREADS


def made_by(frame: pd.DataFrame) -> str:
    return f"Solved by {listed(frame.method.unique().tolist())}. Click a point or a row to open its plan."


def values_of_k(case: Case, k: int) -> Sequence[int]:
    """Ask for a range, which starts as ten steps around this K."""
    n = case.most_servers
    step = max(1, min(k, n // 2) // 5)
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
    worked_out = case.settings.goal != GIVEN_K and session.workspace.shown
    with st.container(horizontal=True, vertical_alignment="bottom"):
        ks = values_of_k(case, worked_out.result.problem.k if worked_out else case.settings.k)
        refused = refusal(ks, case)
        study.start_button(session, "Run sweep", SWEEP, *(() if refused else ks), disabled=refused is not None)
    with st.container(key="range_problems"):
        if refused is not None:
            st.error(refused, icon=":material/error:")
    invitation = "A sweep solves the problem in the sidebar once for each K, and marks where more servers stop paying."
    if (finished := study.outcome(session, SWEEP, invitation)) is None:
        return
    frame, imbalances = figures_of(finished)
    knees = frame.k[frame.knee]
    verdict = (
        f"**More servers stop paying at about K = {knees.iloc[0]:,}**, the dashed line." if len(knees) else NO_KNEE
    )
    st.markdown(f"{verdict} {made_by(frame)}")
    figures = [*frame.columns.intersection(["cost"]), study.distance_column(frame), "peak_queries", *imbalances]
    draw_plans(session, finished, {column: charts.against_k(frame, column) for column in figures}, 220)
    opener = partial(study.open_plan, session, finished)
    columns = ["k", *figures, study.farthest_column(frame), "seconds", "status"]
    table(frame[columns], "sweep_table", opener, alt="Plans by K")


def sweep_weights(session: Session, _: Case) -> None:
    study.start_button(session, "Vary the weights", FRONTIER)
    finished = study.outcome(
        session,
        FRONTIER,
        "This solves the problem in the sidebar under many weightings, and plots the plans that no other plan beats "
        "on distance and the balance of both loads.",
    )
    if finished is None:
        return
    frame, imbalances = figures_of(finished)
    distance, weightings, frame = study.distance_column(frame), len(frame), frame[frame.distinct]
    best = frame[frame.on_frontier].sort_values(distance)
    st.markdown(
        f"**Unbeaten: {len(best):,} of {count(len(frame), 'plan')} with {count(frame.k[0], 'server')}**, "
        f"from {count(weightings, 'weighting')}. {made_by(frame)}"
    )
    plots = {column: charts.trade_off(frame, distance, column, imbalances) for column in imbalances}
    draw_plans(session, finished, plots, 340)
    busiest = ["query_peak_ratio"] if imbalances == SPREADS else []
    table(
        best[["weights", distance, *imbalances, *busiest, "status"]],
        "frontier_table",
        lambda at: study.open_plan(session, finished, int(best.row.iloc[at])),
        alt="Plans that no other plan beats",
    )


def sweep_budgets(session: Session, case: Case) -> None:
    if case.settings.costs is None:
        st.info("First give prices, under Prices in the sidebar.", icon=":material/info:")
        return
    study.start_button(session, "Vary the budget", COST_FRONTIER)
    invitation = (
        "This finds the cheapest network, and then the shortest links that each of several larger budgets buys."
    )
    if (finished := study.outcome(session, COST_FRONTIER, invitation)) is None:
        return
    frame = study.frame_of(finished)
    distance, frame = study.distance_column(frame), frame.assign(extra_cost=frame.cost / frame.cost[0] - 1)
    st.markdown(f"**{count(len(frame), 'plan')}, from the cheapest on.** {made_by(frame)}")
    draw_plans(session, finished, {column: charts.against_cost(frame, column) for column in (distance, "k")}, 300)
    columns = ["cost", "extra_cost", "k", distance, study.farthest_column(frame), "status"]
    table(frame[columns], "cost_table", partial(study.open_plan, session, finished), alt="Plans by cost")


session = current()
questions = {SERVERS: sweep_servers, BALANCE: sweep_weights, LINKS: sweep_budgets}
with st.container(horizontal=True, vertical_alignment="center"):
    st.subheader("Trade-offs", anchor=False, width="content")
    question = st.segmented_control(
        "Question",
        list(questions),
        default=SERVERS,
        required=True,
        key="question",
        label_visibility="collapsed",
        persist_state="session",
    )
if (case := session.workspace.case) is not None:
    questions[question](session, case)
