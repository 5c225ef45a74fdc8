"""All the workspaces of a server, each under an unguessable token, and bounded in number, memory and age."""

import ctypes
import gc
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import core
from dashboard.workspace.keeper import Keeper
from dashboard.workspace.sizes import size_of
from dashboard.workspace.state import Workspace

MAX_WORKSPACES = 200
MAX_BYTES = 4_000_000_000
# Since a workspace's last tab closed:
JOB_SECONDS = 10.0  # Its jobs go on for this long, so that a reload does not restart a long solve.
SAFE_SECONDS = 2 * 3600.0  # It is not given up for another, unless nothing was ever changed in it.
KEPT_SECONDS = 24 * 3600.0

SILENT_SECONDS = 600.0  # A tab that has not asked for news for this long counts as closed.
TIDY_SECONDS = 2.0

FULL = (
    "The server has no room for this beside the workspaces that it keeps. Unpin scenarios or remove files, "
    "or try again later: a workspace makes room two hours after its last tab closed."
)


class Store:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._keepers: dict[str, Keeper] = {}
        self._clock = clock
        self._lock = threading.RLock()
        self._freed = False

    def add(self, workspace: Workspace, tab: str) -> str:
        """Keep a new workspace for this tab, and return its token. Raises InputError if there is no room."""
        with self._lock:
            keeper, token = Keeper(workspace, self._make_room), secrets.token_urlsafe(16)
            self._make_room(size_of(keeper.history), 1)
            self._keepers[token] = keeper
            self.join(token, tab)
            return token

    def join(self, token: str, tab: str) -> Keeper | None:
        """The workspace with this token, if it is still kept. It then is for as long as the tab stays."""
        with self._lock:
            if (keeper := self._keepers.get(token)) is not None:
                keeper.tabs[tab] = self._clock()
            return keeper

    def leave(self, token: str, tab: str) -> None:
        with self._lock:
            if (keeper := self._keepers.get(token)) is not None:
                keeper.tabs.pop(tab, None)
                keeper.left_at = self._clock()

    def tidy(self) -> None:
        """End the jobs that nobody waits for, and drop what is too old, or too much now that there are more plans."""
        with self._lock:
            for token, keeper in list(self._keepers.items()):
                for tab in [tab for tab, heard in keeper.tabs.items() if self._clock() - heard > SILENT_SECONDS]:
                    self.leave(token, tab)
                if self._closed_for(keeper) > KEPT_SECONDS:
                    self._drop(token)
                elif self._closed_for(keeper) > JOB_SECONDS:
                    keeper.end_jobs()
            with suppress(core.InputError):
                self._make_room(0)
            freed, self._freed = self._freed, False
        if freed:
            _give_back_memory()

    def tidy_for_ever(self) -> None:
        while True:
            time.sleep(TIDY_SECONDS)
            self.tidy()

    def _closed_for(self, keeper: Keeper) -> float:
        return -1.0 if keeper.tabs else self._clock() - keeper.left_at

    def _make_room(self, size: int, number: int = 0) -> None:
        """Give up what is missed least: unchanged workspaces, plans that can be found again, then old workspaces."""
        with self._lock:
            sizes = {token: size_of(keeper.history) for token, keeper in self._keepers.items()}

            def fits() -> bool:
                return len(sizes) + number <= MAX_WORKSPACES and sum(sizes.values()) + size <= MAX_BYTES

            def drop_closed(spare: Callable[[Keeper], bool]) -> None:
                for token, keeper in sorted(self._keepers.items(), key=lambda item: item[1].left_at):
                    if not fits() and not keeper.tabs and spare(keeper):
                        self._drop(token)
                        del sizes[token]

            drop_closed(lambda keeper: not keeper.history.moves)
            for token, keeper in self._keepers.items():
                if sum(sizes.values()) + size > MAX_BYTES:
                    keeper.forget_plans()
                    sizes[token] = size_of(keeper.history)
            drop_closed(lambda keeper: self._closed_for(keeper) > SAFE_SECONDS)
            if not fits():
                raise core.InputError(FULL)

    def _drop(self, token: str) -> None:
        self._keepers.pop(token).end_jobs()
        self._freed = True


def _give_back_memory() -> None:
    """Python returns freed memory to the C library, and glibc's keeps it until it is asked."""
    gc.collect()
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
