"""How the plan is searched for."""

import streamlit as st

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
            settings.methods,
            settings.methods.index(settings.method),
            format_func=method_name,
            key=session.field("cost_method" if settings.by_cost else "method", settings.method, set_option, "method"),
            help="Automatic uses QIP, which is exact, on small cases and a search on the rest. "
            "TAKG searches by the weights, and Anneal by the prices. Any others are baselines to compare against.",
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
        for name in () if settings.by_cost else ("distance_scale", "raw_units"):
            option_field(session, name)
