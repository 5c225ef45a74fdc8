"""How the plan is searched for."""

import streamlit as st

import core
from dashboard.session import Session
from dashboard.sidebar.option_fields import option_field, optional_number
from dashboard.wording import CONTROLS, method_name
from dashboard.workspace.setting_changes import set_option

LARGEST_SEED_SHOWN = 2**53 - 1  # A browser's numbers end there. A saved plan's seed need not.


def draw(session: Session) -> None:
    settings = session.workspace.settings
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
        optional_number(
            session,
            "time_limit",
            settings.time_limit,
            "Time limit (s)",
            placeholder="Until it stops improving",
            help="With a limit, the search uses all of that time, and its plan can differ from run to run.",
        )
        option_field(session, "distance_scale")
        option_field(session, "raw_units")
