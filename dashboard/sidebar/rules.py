"""The rules of a real network, in one collapsed section."""

from functools import partial

import streamlit as st

import core
from dashboard.session import CHANGES, Session
from dashboard.sidebar import boxes
from dashboard.sidebar.option_fields import option_field
from dashboard.wording import count
from dashboard.workspace import setting_changes
from dashboard.workspace.inputs import EARLIER, MEASURES
from dashboard.workspace.setting_changes import set_option, set_role
from dashboard.workspace.settings import LIMITS_ON_CHANGE, Settings
from dashboard.workspace.side_files import is_in_km
from dashboard.workspace.state import Workspace


def draw(session: Session) -> None:
    rules = in_force(session.workspace.settings)
    with st.container(gap=None, key="rules"):
        with st.expander("Rules", icon=":material/rule:"):  # A label that changed would close the section.
            _survival(session)
            _sites(session, "require")
            _sites(session, "forbid")
            _limits(session)
            _replanning(session)
            clear = partial(session.ask, setting_changes.clear_rules)
            st.button("Clear all rules", on_click=clear, disabled=not rules, width="stretch")
        if rules:
            st.caption(f"In force: {', '.join(rules)}.")
        boxes.draw_files(session, EARLIER)


def in_force(settings: Settings) -> list[str]:
    rules = settings.rules
    called = {"max_distance": "reach", "previous": "an earlier plan"}
    called |= {"require": count(len(rules.require), "required site")}
    called |= {"forbid": count(len(rules.forbid), "forbidden site")}
    used = [one for one in core.OPTIONS.values() if one.of == "Rules" and one.value_in(settings) != one.default]
    return [called.get(one.name, one.called) for one in used if one.name not in ("steady", *MEASURES)]


def replan(session: Session, pin: str | None = None) -> None:
    """Start from a pin or from the plan on the map, and look at what changes."""
    session.ask(setting_changes.start_from_plan, pin)
    session.look.view = CHANGES


def _sites(session: Session, rule: str) -> None:
    option, sites = core.OPTIONS[rule], list(session.workspace.settings.option(rule))

    def entered(workspace: Workspace, chosen: list[str]) -> Workspace:
        added = [site for site in chosen if site not in sites]  # Not the whole list: another tab may have changed it.
        return set_role(workspace, rule, added, set(sites) - set(chosen))

    st.multiselect(
        option.label,
        sites,
        sites,
        key=session.field(rule, sites, entered),
        accept_new_options=True,
        placeholder="Type an ID, or click the map",
        help=option.help,
    )


def _unit(settings: Settings) -> str:
    return "km" if is_in_km(settings.rules.distances) else "measured"


def _survival(session: Session) -> None:
    option_field(session, "survive")
    if (settings := session.workspace.settings).rules.survive:
        option_field(session, "backup_distance", f"Backup reach ({_unit(settings)})")


def _limits(session: Session) -> None:
    settings = session.workspace.settings
    option_field(session, "memory_capacity")
    option_field(session, "query_capacity")
    option_field(session, "max_distance", f"Reach ({_unit(settings)})")
    option_field(session, "headroom")


def _replanning(session: Session) -> None:
    boxes.draw(session, EARLIER, core.OPTIONS[EARLIER].label, core.OPTIONS[EARLIER].help, CHANGES)
    st.button("Start from the plan on the map", on_click=partial(replan, session), width="stretch")
    for limit in LIMITS_ON_CHANGE:
        if not session.workspace.settings.by_cost or session.workspace.settings.option(limit) is not None:
            option_field(session, limit)
    option, steady = core.OPTIONS["steady"], session.workspace.steady
    explanation = f"{option.help} With no earlier plan, each change starts from the plan on the map."
    st.toggle(option.label, steady, key=session.field("steady", steady, set_option, "steady"), help=explanation)
