"""What the plan page says and shows while its first plan waits for the compiler."""

import streamlit as st

from dashboard.maps import scenes
from dashboard.session import Session
from dashboard.workspace.tasks import awaits_compiler, stand_in

WAIT = "The solver is being compiled, which happens only on the first run."


def scene(session: Session) -> scenes.Scene | None:
    plan = stand_in(session.workspace)
    return None if plan is None else scenes.provisional(plan)


def draw_note(session: Session, drawn: scenes.Scene | None) -> None:
    """`drawn` is what the map will show."""
    if drawn is not None:
        st.markdown(
            ":orange-badge[:material/hourglass_top: Provisional] **This is a K-means plan, which ignores loads and "
            f"rules.** {WAIT} Its plan will replace this one, and a download waits for that."
        )
    elif awaits_compiler(session.workspace):
        st.markdown(f":material/hourglass_top: {WAIT} Its plan will appear here.")
