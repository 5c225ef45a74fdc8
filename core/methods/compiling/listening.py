"""Hearing that numba has begun to compile, where it might have loaded from its cache."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event


@contextmanager
def on_first_compile(action: Callable[[], None]) -> Iterator[None]:
    """Take the action once, if this thread compiles anything inside."""
    with event.install_listener("numba:compile", _Once(action)):
        yield


class _Once(event.Listener):
    def __init__(self, action: Callable[[], None]) -> None:
        self._action, self._is_due = action, True
        self._thread = threading.get_ident()  # Listeners hear the compiling of every thread.

    def on_start(self, _: event.Event) -> None:
        if self._is_due and threading.get_ident() == self._thread:
            self._is_due = False
            self._action()

    def on_end(self, _: event.Event) -> None:
        pass
