"""The rules of a real network, in one collapsed section."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from dashboard.session import CHANGES, Session
from dashboard.sidebar.files import in_use
from dashboard.sidebar.number_field import optional_number
from dashboard.wording import CONTROLS, count
from dashboard.workspace import setting_changes
from dashboard.workspace.setting_changes import set_option, set_role, set_rule
from dashboard.workspace.settings import Settings
from dashboard.workspace.state import Workspace


def draw(session: Session) -> None:
    rules = in_force(session.workspace.settings)
    with st.container(gap=None, key="rules"):
        with st.expander("Rules", icon=":material/rule:"):  # A label that changed would close the section.
            _sites(session, "require", "Required sites", "Each has a server, and counts toward K.")
            _sites(session, "forbid", "Forbidden sites", "None has a server, but each is still served.")
            _limits(session)
            _measured_distances(session)
            _replanning(session)
            clear = partial(session.ask, setting_changes.clear_rules)
            st.button("Clear all rules", on_click=clear, disabled=not rules, width="stretch")
        if rules:
            st.caption(f"In force: {', '.join(rules)}.")


def in_force(settings: Settings) -> list[str]:
    rules = settings.rules
    named = {
        count(len(rules.require), "required site"): rules.require or None,
        count(len(rules.forbid), "forbidden site"): rules.forbid or None,
        "memory capacity": rules.memory_capacity,
        "query capacity": rules.query_capacity,
        "reach": rules.max_distance,
        "fewest servers": settings.fewest or None,
        "measured distances": rules.distances,
        "an earlier plan": rules.previous,
    }
    return [name for name, value in named.items() if value is not None]


def replan(session: Session, change: Callable[..., Workspace], *arguments: object) -> None:
    """Start from an earlier plan, and look at what changes."""
    session.ask(change, *arguments)
    session.look.view = CHANGES


def _sites(session: Session, rule: str, label: str, explanation: str) -> None:
    sites = list(getattr(session.workspace.settings.rules, rule))

    def entered(workspace: Workspace, chosen: list[str]) -> Workspace:
        added = [site for site in chosen if site not in sites]  # Not the whole list: another tab may have changed it.
        return set_role(workspace, rule, added, set(sites) - set(chosen))

    st.multiselect(
        label,
        sites,
        sites,
        key=session.field(rule, sites, entered),
        accept_new_options=True,
        placeholder="Type an ID, or click the map",
        help=explanation,
    )


def _limits(session: Session) -> None:
    settings, number = session.workspace.settings, partial(optional_number, session, set_rule)
    rules, own = settings.rules, "A site's own capacity, from a column of the station file, takes precedence."
    number("memory_capacity", rules.memory_capacity, CONTROLS["memory-capacity"][0], "No limit", own)
    number("query_capacity", rules.query_capacity, CONTROLS["query-capacity"][0], "No limit", own)
    reach = f"Reach ({'km' if rules.distances is None else 'measured'})"
    number("max_distance", rules.max_distance, reach, "No limit", "No station is farther than this from its server.")
    st.toggle(
        "Fewest servers",
        settings.fewest,
        key=session.field("fewest", settings.fewest, set_option, "fewest"),
        help="Find the smallest K that meets the capacities and the reach.",
    )


def _measured_distances(session: Session) -> None:
    with st.container(gap=None):
        session.fields.file_box(
            "distances",
            CONTROLS["distances"][0],
            "Rows of from, to and value, or a square table with IDs on both edges. It replaces distance on the map.",
            lambda files: session.ask(setting_changes.use_distances, files[0]),
        )
        if (distances := session.workspace.settings.rules.distances) is not None:
            name = "Those of the reopened plan only" if distances.partial else distances.source
            in_use(name, "distances", partial(session.ask, set_rule, "distances", None))


def _replanning(session: Session) -> None:
    settings = session.workspace.settings
    with st.container(gap=None):
        session.fields.file_box(
            "previous",
            CONTROLS["from"][0],
            "A plan downloaded as GeoJSON. Stations are matched by ID, and keep their server unless changing helps.",
            lambda files: replan(session, setting_changes.start_from_file, files[0]),
        )
        if settings.rules.previous is not None:
            in_use(settings.earlier_name, "previous", partial(session.ask, set_rule, "previous", None))
    from_map = partial(replan, session, setting_changes.start_from_plan)
    st.button("Start from the plan on the map", on_click=from_map, width="stretch")
    optional_number(
        session,
        set_rule,
        "max_moves",
        settings.rules.max_moves,
        "Most servers that may close",
        "No limit",
        "Of the earlier plan's servers, not counting those that a lower K or a forbidden site forces.",
        disabled=settings.rules.previous is None,
    )
