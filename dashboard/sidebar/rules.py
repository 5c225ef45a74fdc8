"""The rules of a real network, in one collapsed section."""

from collections.abc import Callable
from functools import partial

import streamlit as st

import core
from dashboard.session import CHANGES, Session
from dashboard.sidebar.files import in_use
from dashboard.sidebar.option_fields import option_field
from dashboard.wording import count
from dashboard.workspace import setting_changes
from dashboard.workspace.inputs import File
from dashboard.workspace.plan_changes import set_steady
from dashboard.workspace.setting_changes import set_option, set_role
from dashboard.workspace.settings import LIMITS_ON_CHANGE, Settings
from dashboard.workspace.side_files import MEASURES, is_in_km
from dashboard.workspace.state import Workspace


def draw(session: Session) -> None:
    rules = in_force(session.workspace.settings)
    with st.container(gap=None, key="rules"):
        with st.expander("Rules", icon=":material/rule:"):  # A label that changed would close the section.
            _sites(session, "require")
            _sites(session, "forbid")
            _limits(session)
            _replanning(session)
            clear = partial(session.ask, setting_changes.clear_rules)
            st.button("Clear all rules", on_click=clear, disabled=not rules, width="stretch")
        if rules:
            st.caption(f"In force: {', '.join(rules)}.")


def in_force(settings: Settings) -> list[str]:
    rules = settings.rules
    called = {"max_distance": "reach", "previous": "an earlier plan"}
    called |= {"require": count(len(rules.require), "required site")}
    called |= {"forbid": count(len(rules.forbid), "forbidden site")}
    used = [one for one in core.OPTIONS.values() if one.of == "Rules" and one.value_in(settings) != one.default]
    names = [called.get(one.name, one.called) for one in used if one.name not in ("steady", *MEASURES)]
    return names + ["fewest servers"] * settings.fewest


def replan(session: Session, change: Callable[..., Workspace], *arguments: object) -> None:
    """Start from an earlier plan, and look at what changes."""
    session.ask(change, *arguments)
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


def _limits(session: Session) -> None:
    settings = session.workspace.settings
    option_field(session, "memory_capacity")
    option_field(session, "query_capacity")
    option_field(session, "max_distance", f"Reach ({'km' if is_in_km(settings.rules.distances) else 'measured'})")
    st.toggle(
        "Fewest servers",
        settings.fewest,
        key=session.field("fewest", settings.fewest, set_option, "fewest"),
        help="Find the smallest K that meets the capacities and the reach.",
    )


def _replanning(session: Session) -> None:
    earlier = session.workspace.settings.earlier_name
    _file(session, "previous", partial(replan, session, setting_changes.start_from_file), earlier)
    from_map = partial(replan, session, setting_changes.start_from_plan)
    st.button("Start from the plan on the map", on_click=from_map, width="stretch")
    for limit in LIMITS_ON_CHANGE:
        option_field(session, limit)
    workspace, option = session.workspace, core.OPTIONS["steady"]
    steady = workspace.steady if workspace.settings.rules.previous is None else workspace.settings.rules.steady
    explanation = f"{option.help} With no earlier plan, each change starts from the plan on the map."
    st.toggle(option.label, steady, key=session.field("steady", steady, set_steady), help=explanation)


def _file(session: Session, name: str, take: Callable[[File], object], shown_as: str) -> None:
    option = core.OPTIONS[name]
    with st.container(gap=None):
        session.fields.file_box(name, option.label, option.help, lambda files: take(files[0]))
        if session.workspace.settings.option(name) is not None:
            in_use(shown_as, name, partial(session.ask, set_option, name, None))
