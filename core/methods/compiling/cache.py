"""Keeps trouble with numba's disk cache from costing more than time.

Numba trusts whatever it finds there: a damaged file raises any error, or is run as machine code. So a kernel's files
are used only if they match a checksum that was stored beside them. The checksum's name stands for the source, since
numba notices a change only in a kernel's own file.
"""

import ast
import gc
import hashlib
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

DAMAGED = "The cache of compiled code was damaged, so the solver was compiled again. The plan is not affected."
UNWRITABLE = (
    "The cache of compiled code cannot be written, so each start compiles the solver again. "
    "Free some disk space, or set NUMBA_CACHE_DIR to a folder that can be written."
)

notices: list[str] = []  # What has gone wrong in this process, which compiles each kernel once for all its solves.
_compiling = threading.RLock()


def compiled_with_cache(function: Callable[..., Any], **options: Any) -> Any:
    """`numba.njit(cache=True)`, which falls back on compiling and adds to `notices`."""
    import numba  # Slow to import, and the command line reads `notices` without it.

    uncached = numba.njit(**options)(function)
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except (RuntimeError, OSError):  # Numba found no folder that it can write to.
        _notify(UNWRITABLE)
        return uncached
    if dispatcher is not function:  # As it is under NUMBA_DISABLE_JIT.
        dispatcher.compile = _Guard(dispatcher, uncached).compile
    return dispatcher


def _with_room(compile: Callable[[Any], Any], types: Any) -> Any:
    """Compile with the garbage collector paused, and from a very large frame.

    Python keeps its frames in small blocks, and asks the system for a new one at every call that crosses a block's end.
    Numba's deep recursion crosses many. A large frame gets a larger block, with room to spare for all of that.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        return compile(types)
    finally:
        if collecting:
            gc.enable()


_with_room.__code__ = _with_room.__code__.replace(co_stacksize=2**16)


class _Guard:
    """Stands around a dispatcher's `compile`, which reads and writes the cache, once for each set of types."""

    def __init__(self, dispatcher: Any, uncached: Any) -> None:
        self._dispatcher, self._load_or_compile, self._uncached = dispatcher, dispatcher.compile, uncached
        function, self._folder = dispatcher.py_func, Path(dispatcher.stats.cache_path)
        self._prefix = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}-"  # As numba names files.
        self._failed = False

    def compile(self, types: Any) -> Any:
        return _with_room(self._compile, types)

    def _compile(self, types: Any) -> Any:
        from numba.core.errors import NumbaError

        with _compiling:
            if not self._failed:
                try:
                    return self._through_cache(types)
                except NumbaError:  # A fault in the kernel itself.
                    raise
                except Exception as error:
                    self._failed = True
                    _notify(UNWRITABLE if isinstance(error, OSError) else DAMAGED)
                    with suppress(OSError):
                        self._discard()
            # Where only the writing failed, the code is at hand already.
            return (self._load_or_compile if types in self._dispatcher.signatures else self._uncached.compile)(types)

    def _through_cache(self, types: Any) -> Any:
        seal = self._folder / f"{self._prefix}{_version(self._dispatcher.py_func.__module__)}.sum"
        sealed = None
        with suppress(FileNotFoundError):
            sealed = seal.read_bytes()
        if sealed != self._checksum():
            if sealed is not None and self._files():
                _notify(DAMAGED)
            self._discard()
            sealed = None
        entry_point = self._load_or_compile(types)
        if (now := self._checksum()) != sealed:
            seal.write_bytes(now)
        return entry_point

    def _files(self, suffix: str = ".nb[ic]") -> list[Path]:
        return sorted(self._folder.glob(f"{self._prefix}*{suffix}"))

    def _checksum(self) -> bytes:
        contents = []
        for path in self._files():
            with suppress(FileNotFoundError):  # Another process may be discarding them.
                contents.append(path.read_bytes())
        return _digest(contents).encode()

    def _discard(self) -> None:
        for path in self._files(".sum") + self._files():
            path.unlink(missing_ok=True)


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
