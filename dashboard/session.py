"""One browser tab: which workspace it shows, how it looks at it, and the changes that it asks for."""

import threading
import time
import uuid
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Concatenate, ParamSpec

import streamlit as st

import core
from dashboard import address, startup
from dashboard.fields import Fields
from dashboard.maps.camera import Camera
from dashboard.places import Named
from dashboard.workspace.history import History, Notices
from dashboard.workspace.keeper import Keeper
from dashboard.workspace.state import Workspace

Arguments = ParamSpec("Arguments")
Move = Callable[[History], History]

GLANCE_SECONDS = 0.05

TERRITORIES, QUERY_LOAD, MEMORY_LOAD, CHANGES, FAILURES = VIEWS = (
    "Territories",
    "Query load",
    "Memory load",
    "Changes",
    "Failures",
)
TODAY_VIEW = "Today"  # One more view, while today's network is in use.
GONE = (
    "The workspace at this address is no longer kept: it has expired, or the server was restarted. "
    "Open your saved project or your station file to go on."
)


@dataclass
class Look:
    """What is looked at. No plan depends on any of it."""

    view: str = TERRITORIES
    layers: dict[str, bool] = field(default_factory=dict)  # Those that have been switched.
    basemap: bool = True
    camera: Camera = field(default_factory=Camera)
    selected: Named | None = None
    placing: Named | None = None  # The same, while the next click on the map is to say where it goes.
    failed: Named | None = None  # The server whose loss is drawn, or one of its stations.
    period: tuple[str, int] | None = None  # The stations' fingerprint, and which of their periods. None is the peak.
    clicks: int = 0
    search: str = ""
    pin_name: str = ""
    chosen_pin: str = ""
    in_hand: set[int] | None = None  # The files that this tab last gave or chose for, by `File.mark`.
    filter_columns: list[str] = field(default_factory=list)  # Chosen for a filter, perhaps with no value yet.


@dataclass
class Download:
    """A file that was asked for."""

    extension: str
    number: int
    failed_before: bool  # Whether the page already said that the settings have no plan.
    waiting: bool = False
    data: bytes | None = None
    made_at: float = 0.0


class Session:
    """Widgets `ask` for changes. The next run makes them, and then draws the whole page from one `workspace`."""

    def __init__(self, token: str | None, look: Look) -> None:
        self.tab = uuid.uuid4().hex
        self.token = token
        self.connected = True
        self.look = look
        self.fields = Fields()
        self.history = History(Workspace())
        self._drawn: tuple[str | None, int] | None = None  # The token and the version of `history`.
        self.refused: core.Advice | None = None  # Why the last change that this tab asked for was not made.
        self.download: Download | None = None
        self.last_click = 0
        self._asked: list[Move] = []
        self._due: deque[Move] = deque()
        self._lock = threading.Lock()  # An interrupted run of the script can overlap the next one.

    @property
    def workspace(self) -> Workspace:
        return self.history.now

    @property
    def keeper(self) -> Keeper:
        """Find the workspace, or else start one. Raises InputError if the server is full."""
        while self.token is None or (keeper := startup.STORE.join(self.token, self.tab)) is None:
            workspace = startup.first_workspace() if self.token is None else Workspace().saying(notices=(GONE,))
            self.token = startup.STORE.add(workspace, self.tab)
        if not self.connected:  # A run that was waiting for a solve has outlasted its tab.
            startup.STORE.leave(self.token, self.tab)
        return keeper

    @property
    def has_requests(self) -> bool:
        return bool(self._due)

    def ask(
        self,
        change: Callable[Concatenate[Workspace, Arguments], Workspace],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> None:
        self.move(lambda history: history.taking(lambda workspace: change(workspace, *args, **kwargs)))

    def move(self, move: Move) -> None:
        self._asked.append(move)

    def field(self, name: str, value: Any, change: Callable[..., Workspace], *arguments: Any) -> str:
        """The key of a widget that shows a value of the workspace. An entry is the last argument of `change`."""
        return self.fields.key(name, value, partial(self.ask, change, *arguments))

    def look_field(self, name: str) -> str:
        """The key of a widget that shows, and sets, the attribute of `look` with this name."""
        return self.fields.key(name, getattr(self.look, name), partial(setattr, self.look, name))

    def gather(self) -> None:
        """Note what was entered. It comes before any click, which is what made the browser send it."""
        clicks, self._asked = self._asked, []
        try:
            self.fields.collect()
        finally:
            entries, self._asked = self._asked, []
            self._due.extend([*entries, *clicks])

    def make_changes(self) -> None:
        with self._lock:
            if self._due:
                self.refused = None
            unseen: Notices = ()
            while self._due:
                try:
                    self.keeper.move(partial(_after, unseen, self._due.popleft()))
                    unseen = self.keeper.history.notices
                except core.InputError as error:
                    self.refused = error.advice
            self.keeper.collect()
            self.refresh()

    def refresh(self) -> None:
        keeper = self.keeper
        self._drawn = self.token, keeper.version  # Before the workspace is taken, so that no news is missed.
        self.history = keeper.history

    def has_news(self) -> bool:
        """Whether a job or another tab has changed anything since the page was drawn."""
        keeper = self.keeper
        keeper.collect()
        if not self.connected:
            return False
        return self._drawn != (self.token, keeper.version) or bool(self._asked or self._due)

    def leave(self) -> None:
        """Let go of the workspace, since Streamlit remembers a closed tab for longer than the store may."""
        self.connected = False
        if self.token is not None:
            startup.STORE.leave(self.token, self.tab)
        self.history, self._drawn, self.download = History(Workspace()), None, None


def _after(unseen: Notices, move: Move, history: History) -> History:
    """Where one run makes several moves, the page still has to show the notices of them all."""
    moved = move(history)
    return replace(moved, notices=tuple(dict.fromkeys((*unseen, *moved.notices))))


def wait(event: threading.Event, seconds: float) -> bool:
    """As `event.wait`, but the planner's next action cuts it short: Streamlit ends a run where that reads its state."""
    deadline = time.monotonic() + seconds
    while not event.wait(min(GLANCE_SECONDS, seconds)) and time.monotonic() < deadline:
        st.session_state.get("session")
    return event.is_set()


def current() -> Session:
    """This tab's session, set up on first use from the address."""
    if "session" not in st.session_state:
        token, basemap = address.read()
        st.session_state.session = Session(token, Look(basemap=basemap))
    session: Session = st.session_state.session
    return _until_disconnected(session.tab, session)


@st.cache_resource(scope="session", on_release=Session.leave, show_spinner=False)
def _until_disconnected(tab: str, _session: Session) -> Session:
    """Streamlit releases this when the tab closes or loses its connection."""
    _session.connected = True
    return _session
