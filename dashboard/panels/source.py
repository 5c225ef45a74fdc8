"""Which stations the page is about."""

import streamlit as st

from dashboard.periods import Periods
from dashboard.session import QUERY_LOAD, Session
from dashboard.sidebar.files import sample_button
from dashboard.wording import CHOICES, count, filter_text, listed, literal
from dashboard.workspace.file_changes import plan_by
from dashboard.workspace.inputs import NETWORK, offered_period
from dashboard.workspace.settings import Case

OFFER_PIXELS = 50
OFFERS = {
    "hour": ("**The counts have times.** They are summed, which hides the rush hour.", "Plan by the hour"),
    "each": ("**The counts have periods.** They are summed, which hides the busiest.", "Plan by period"),
}


def draw(session: Session, on_map: bool) -> None:
    """The map has its own headline."""
    if (dataset := session.workspace.dataset) is None:
        st.subheader("No stations are open", anchor=False)
        st.markdown("Put a station file, a saved plan or a project in the first box of the sidebar.")
        sample_button(session, "Open the sample", "secondary")
    elif not on_map:
        source = literal(origin(Case(dataset, session.workspace.settings)))
        st.markdown(f"**{count(len(dataset.stations), 'station')}** · {source}")
    if dataset is not None and (period := offered_period(dataset.stations)):
        fact, action = OFFERS["each" if period == "each" else "hour"]
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="times_offer"):
            st.markdown(f":material/schedule: {fact}", width="content")
            st.button(
                action,
                on_click=_take_offer,
                args=(session, period),
                help=f'Balance becomes "{CHOICES["balance"]["peak"]}".',
            )


def _take_offer(session: Session, period: str) -> None:
    session.ask(plan_by, period)
    session.look.view = QUERY_LOAD


def origin(case: Case) -> str:
    """The file, its filters, its counts and their periods, and any sites and network."""
    dataset, settings = case
    parts = [dataset.file.title, *(f"only {filter_text(*item)}" for item in dataset.file.choices.where.items())]
    if counts := [file.name for file in dataset.counts if not file.generated]:
        parts.append(f"counts from {listed(counts, 2)}")
    if periods := dataset.stations.periods:
        parts.append(count(len(periods), Periods.of(dataset).noun))
    if settings.sites is not None:
        parts.append(count(len(settings.sites), "site"))
    if settings.option(NETWORK) is not None:
        parts.append("along a network")
    return " · ".join(parts)
