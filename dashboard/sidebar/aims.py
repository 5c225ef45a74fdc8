"""How many servers, and what matters in placing them."""

import math

import streamlit as st

import core
from dashboard.session import Session
from dashboard.workspace.setting_changes import set_option, set_weight
from dashboard.workspace.settings import SLIDER_TOP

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


def draw(session: Session) -> None:
    settings = session.workspace.settings
    if settings.fewest:
        st.text_input(K_LABEL, placeholder="The fewest that meet the rules", disabled=True)
    else:
        # No limits on the field: the problem's own check names the range, where the field would silently clamp.
        st.number_input(
            K_LABEL,
            value=settings.k,
            step=1,
            key=session.field("k", settings.k, set_option, "k"),
            help='To have K worked out, turn on "Fewest servers" under Rules.',
        )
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
    for term, (label, explanation) in SLIDERS.items():
        weight = float(getattr(settings.weights, term))
        key = session.field(f"weight_{term}", weight, set_weight, term)
        label = f"{label}: **{getattr(shares, term):.0%}**"
        st.slider(label, 0.0, SLIDER_TOP, weight, step=0.5, format="%.3g", key=key, help=explanation)
