"""How the plan is searched for."""

import streamlit as st

import core
from dashboard.wording import method_name


def draw() -> None:
    with st.expander("Method and seed", icon=":material/tune:"):
        st.selectbox(
            "Method",
            core.METHODS,
            format_func=method_name,
            key="method",
            help="Automatic uses QIP, which is exact, on small cases and the TAKG search on the rest. "
            "The others are baselines to compare against.",
        )
        st.number_input("Seed", step=1, key="seed", help="The same settings and seed give the same plan.")
        optional_number(
            "Time limit (s)",
            "time_limit",
            "Until it stops improving",
            "With a limit, the search uses all of that time, and its plan can differ from run to run.",
        )
        optional_number(
            "Distance scale (km)",
            "distance_scale",
            "That of a K-means plan",
            "The mean distance that counts as much as a spread of one whole mean load.",
        )
        st.toggle("Raw units", key="raw_units", help="Add up GB, queries and total km unscaled, as the paper does.")


def optional_number(label: str, key: str, placeholder: str, explanation: str) -> None:
    st.number_input(label, value=None, step=1.0, format="%.10g", key=key, placeholder=placeholder, help=explanation)
