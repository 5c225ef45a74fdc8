"""How many servers, and what matters in placing them."""

import math

import streamlit as st

import core
from dashboard.session import Session
from dashboard.sidebar.prices import price_field
from dashboard.wording import CHOICES
from dashboard.workspace.differences import settings_of, usual_balance
from dashboard.workspace.setting_changes import set_option, set_weight
from dashboard.workspace.settings import BUDGET, GIVEN_K, GOALS, SLIDER_TOP

K_LABEL = "Number of servers (K)"
PRESETS = {
    "Shortest distance": core.Weights(0.0, 0.0, 10.0),
    "Balanced": core.Weights(5.0, 5.0, 5.0),
    "Even load": core.Weights(10.0, 10.0, 1.0),  # A little weight on distance keeps territories in one piece.
}
SLIDERS = {
    "memory": ("Even memory load", "How much it matters that every server stores the same volume of data."),
    "queries": ("Even query load", "How much it matters that every server answers the same number of queries."),
    "distance": ("Short distance", "How much it matters that stations are near their servers."),
}
PEAK_SLIDERS = {
    "memory": ("Low memory peak", "How much it matters that the fullest server stores little more than an even share."),
    "queries": ("Low query peak", "How much it matters that the busiest server gets little more than an even share."),
}
WHICH_BALANCE = (
    "**Even out all servers** narrows the gap between the busiest server and the idlest, as the paper does.\n\n"
    "**Relieve the busiest** lowers only the largest load, which is what hardware is bought for. "
    "It leaves idle servers idle, so the longest links are usually shorter."
)
WITH_PERIODS = {
    "spread": " It counts the sum over all periods, so a server can still be overloaded in one.",
    "peak": " It counts each server in its busiest period.",
}


def draw(session: Session) -> None:
    settings, goals = session.workspace.settings, CHOICES["goal"]
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xxsmall", wrap=False):
        if settings.goal == GIVEN_K:
            # No limits on the field: the problem's own check names the range, where the field would silently clamp.
            st.number_input(K_LABEL, value=settings.k, step=1, key=session.field("k", settings.k, set_option, "k"))
        elif settings.goal == BUDGET:
            price_field(
                session, "budget", settings.budget, "Budget", help="Buys the shortest mean distance that it can."
            )
        else:
            st.text_input(K_LABEL, placeholder="Worked out", disabled=True)
        key = session.field("goal", settings.goal, set_option, "goal")
        label, at = "How the number of servers is chosen", GOALS.index(settings.goal)
        st.selectbox(label, GOALS, at, goals.__getitem__, key, label_visibility="collapsed", width=122)
    if not settings.by_cost:
        _weights(session)


def _weights(session: Session) -> None:
    settings = session.workspace.settings
    shares = settings.weights.shares
    with st.container(horizontal=True, gap="xxsmall", wrap=False, key="presets"):
        for name, weights in PRESETS.items():
            st.button(
                name,
                key=f"preset_{name}",
                type="primary" if all(map(math.isclose, shares, weights.shares)) else "secondary",
                on_click=session.ask,
                args=(set_option, "weights", weights),
            )
    balance = _balance_switch(session)
    for term, (label, explanation) in (SLIDERS | PEAK_SLIDERS if balance == "peak" else SLIDERS).items():
        if term == "queries" and usual_balance(session.workspace) == "peak":
            explanation += WITH_PERIODS[balance]
        weight = float(getattr(settings.weights, term))
        key = session.field(f"weight_{term}", weight, set_weight, term)
        label = f"{label}: **{getattr(shares, term):.0%}**"
        st.slider(label, 0.0, SLIDER_TOP, weight, step=0.5, format="%.3g", key=key, help=explanation)


def _balance_switch(session: Session) -> str:
    balance: str = settings_of(session.workspace)["balance"]
    st.segmented_control(
        core.OPTIONS["balance"].label,
        list(CHOICES["balance"]),
        default=balance,
        required=True,
        format_func=CHOICES["balance"].__getitem__,
        key=session.field("balance", balance, set_option, "balance"),
        help=WHICH_BALANCE,
        width="stretch",
    )
    return balance
