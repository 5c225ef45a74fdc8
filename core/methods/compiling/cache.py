"""Keeps trouble with numba's disk cache from costing more than time.

Numba trusts whatever it finds there: a damaged file raises any error, or is run as machine code. So a kernel's files
are used only if they match a checksum that was stored beside them. The checksum's name stands for the source, since
numba notices a change only in a kernel's own file.
"""

import ast
import hashlib
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any

DAMAGED = "The cache of compiled code was damaged, so the solver was compiled again. The plan is not affected."
UNWRITABLE = (
    "The cache of compiled code cannot be written, so each start compiles the solver again. "
    "Free some disk space, or set NUMBA_CACHE_DIR to a folder that can be written."
)

notices: list[str] = []  # What has gone wrong in this process, which compiles each kernel once for all its solves.
_opening = threading.RLock()


class Kernel:
    """A function that is compiled on its first call, or loaded from the cache. Compiled code cannot call it."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        import numba  # Slow to import, and the command line reads `notices` without it.

        update_wrapper(self, function)
        self.py_func, self.dispatcher = function, numba.njit(**options)(function)
        self._is_ready = self.dispatcher is function  # As it is under NUMBA_DISABLE_JIT.

    def __call__(self, *arguments: Any) -> Any:
        if not self._is_ready:
            import numba

            self.compile(tuple(map(numba.typeof, arguments)))
        return self.dispatcher(*arguments)

    def compile(self, types: tuple[Any, ...]) -> None:
        """A kernel has one set of types. Another would be compiled on the clock, and would spoil the checksum."""
        with _opening:
            if not self._is_ready:
                self._compile_through_cache(types)
                self._is_ready = True

    def _compile_through_cache(self, types: tuple[Any, ...]) -> None:
        try:
            files = _Files(self.py_func)
            files.discard_unless_sealed()
        except (RuntimeError, OSError):  # The first is numba's, where it finds no folder that it can write to.
            _notify(UNWRITABLE)
            self.dispatcher.compile(types)
            return
        try:
            self.dispatcher.enable_caching()
            self.dispatcher.compile(types)
            if self.dispatcher.stats.cache_misses:
                files.seal()
        except OSError:  # The code is at hand, and only the writing failed.
            _notify(UNWRITABLE)


class _Files:
    """What the cache holds of one kernel."""

    def __init__(self, function: Callable[..., Any]) -> None:
        import numba

        self._folder = Path(str(numba.njit(cache=True)(function).stats.cache_path))
        self._prefix = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}-"  # As numba names files.
        self._seal = self._folder / f"{self._prefix}{_version(function.__module__)}.sum"

    def discard_unless_sealed(self) -> None:
        with suppress(FileNotFoundError):  # There is no seal, or another process is discarding the files.
            if self._seal.read_bytes() == self._checksum():
                return
            if self._ending(".nb[ic]"):
                _notify(DAMAGED)
        for path in self._ending(".sum") + self._ending(".nb[ic]"):
            path.unlink(missing_ok=True)

    def seal(self) -> None:
        with suppress(FileNotFoundError):
            self._seal.write_bytes(self._checksum())

    def _ending(self, suffix: str) -> list[Path]:
        return sorted(self._folder.glob(f"{self._prefix}*{suffix}"))

    def _checksum(self) -> bytes:
        return _digest(path.read_bytes() for path in self._ending(".nb[ic]")).encode()


def _version(module: str) -> str:
    """Changes with a kernel's module and with all that compiled code imports, from its package or from this one."""
    packages, names = {module.partition(".")[0], __name__.partition(".")[0]}, [module]
    for name in names:  # The list grows as it is read.
        names += [used for used in _source(name)[1] if used.partition(".")[0] in packages and used not in names]
    return _digest(_source(name)[0] for name in names)


@cache
def _source(name: str) -> tuple[bytes, list[str]]:
    """A module's text and, if it holds compiled code, the modules that it imports."""
    module, imported = sys.modules[name], []
    text = Path(module.__file__).read_bytes() if module.__file__ else b""
    if any(hasattr(value, "py_func") and value.__module__ == name for value in vars(module).values()):
        for node in ast.parse(text).body:
            if isinstance(node, ast.Import):
                imported += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                parts = (f"{node.module}.{alias.name}" for alias in node.names)
                imported += [part if part in sys.modules else str(node.module) for part in parts]
    return text, list(dict.fromkeys(imported))


def _digest(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


def _notify(notice: str) -> None:
    if notice not in notices:
        notices.append(notice)
