"""How the plan is searched for."""

from functools import partial

import streamlit as st

import core
from dashboard.session import Session
from dashboard.sidebar.number_field import optional_number
from dashboard.wording import CONTROLS, method_name
from dashboard.workspace.setting_changes import set_option

LARGEST_SEED_SHOWN = 2**53 - 1  # A browser's numbers end there. A saved plan's seed need not.


def draw(session: Session) -> None:
    settings, number = session.workspace.settings, partial(optional_number, session, set_option)
    seed = min(settings.seed, LARGEST_SEED_SHOWN)
    with st.expander("Method and seed", icon=":material/tune:"):
        st.selectbox(
            CONTROLS["method"][0],
            core.METHODS,
            core.METHODS.index(settings.method),
            format_func=method_name,
            key=session.field("method", settings.method, set_option, "method"),
            help="Automatic uses QIP, which is exact, on small cases and the TAKG search on the rest. "
            "The others are baselines to compare against.",
        )
        st.number_input(
            "Seed",
            value=seed,
            step=1,
            key=session.field("seed", seed, set_option, "seed"),
            help="The same settings and seed give the same plan.",
        )
        number(
            "time_limit",
            settings.time_limit,
            "Time limit (s)",
            "Until it stops improving",
            "With a limit, the search uses all of that time, and its plan can differ from run to run.",
        )
        number(
            "distance_scale",
            settings.distance_scale,
            "Distance scale (km)",
            "That of a K-means plan",
            "The mean distance that counts as much as a spread of one whole mean load.",
        )
        st.toggle(
            "Raw units",
            settings.raw_units,
            key=session.field("raw_units", settings.raw_units, set_option, "raw_units"),
            help="Add up GB, queries and total km unscaled, as the paper does.",
        )
