"""How many servers, and what matters in placing them."""

import math

import streamlit as st

from dashboard.widget_state import SLIDER_TOP, WEIGHT_KEYS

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
    # No limits on the field: the problem's own check names the range, where the field would silently clamp.
    st.number_input(
        "Number of servers (K)",
        step=1,
        key="k",
        disabled=state.fewest,
        help='To have K worked out, turn on "Fewest servers" under Rules.',
    )
    shares = _shares([state[key] for key in WEIGHT_KEYS])
    state.preset = next(
        (name for name, weights in PRESETS.items() if all(map(math.isclose, shares, _shares(list(weights))))), None
    )
    st.segmented_control("Aim", list(PRESETS), key="preset", on_change=_apply_preset, width="stretch")
    for key, (label, explanation), share in zip(WEIGHT_KEYS, SLIDERS, shares, strict=True):
        st.slider(f"{label}: **{share:.0%}**", 0.0, SLIDER_TOP, step=0.5, format="%.3g", key=key, help=explanation)


def _shares(weights: list[float]) -> list[float]:
    return [weight / (sum(weights) or 1) for weight in weights]


def _apply_preset() -> None:
    if st.session_state.preset is not None:
        st.session_state.update(zip(WEIGHT_KEYS, PRESETS[st.session_state.preset], strict=True))
