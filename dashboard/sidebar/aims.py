"""How many servers, and what matters in placing them."""

import math
from collections.abc import Sequence

import streamlit as st

from dashboard.widget_state import SLIDER_TOP, WEIGHT_KEYS

K_LABEL = "Number of servers (K)"
PRESETS = {
    "Shortest distance": (0.0, 0.0, 10.0),
    "Balanced": (5.0, 5.0, 5.0),
    "Even load": (10.0, 10.0, 1.0),  # A little weight on distance keeps territories in one piece.
}
SLIDERS = (
    ("Even memory load", "How much it matters that every server stores the same volume of data."),
    ("Even query load", "How much it matters that every server answers the same number of queries."),
    ("Short distance", "How much it matters that stations are near their servers."),
)


def draw() -> None:
    state = st.session_state
    if state.fewest:
        st.text_input(K_LABEL, placeholder="The fewest that meet the rules", disabled=True)
    else:
        # No limits on the field: the problem's own check names the range, where the field would silently clamp.
        st.number_input(
            K_LABEL,
            step=1,
            key="k",
            persist_state="session",
            help='To have K worked out, turn on "Fewest servers" under Rules.',
        )
    shares = _shares([state[key] for key in WEIGHT_KEYS])
    with st.container(horizontal=True, gap="xxsmall", wrap=False, key="presets"):
        for name, weights in PRESETS.items():
            st.button(
                name,
                key=f"preset_{name}",
                type="primary" if all(map(math.isclose, shares, _shares(weights))) else "secondary",
                on_click=state.update,
                args=(dict(zip(WEIGHT_KEYS, weights, strict=True)),),
            )
    for key, (label, explanation), share in zip(WEIGHT_KEYS, SLIDERS, shares, strict=True):
        st.slider(f"{label}: **{share:.0%}**", 0.0, SLIDER_TOP, step=0.5, format="%.3g", key=key, help=explanation)


def _shares(weights: Sequence[float]) -> list[float]:
    return [weight / (sum(weights) or 1) for weight in weights]
