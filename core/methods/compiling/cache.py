"""Keeps trouble with numba's disk cache from costing more than time.

Numba trusts whatever it finds there: a damaged file raises any error, or is run as machine code. So a kernel's files
are used only if they match a checksum that was stored beside them. The checksum's name stands for the source, since
numba notices a change only in a kernel's own file.
"""

import hashlib
import inspect
import re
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


class _Guard:
    """Stands around a dispatcher's `compile`, which reads and writes the cache, once for each set of types."""

    def __init__(self, dispatcher: Any, uncached: Any) -> None:
        self._dispatcher, self._load_or_compile, self._uncached = dispatcher, dispatcher.compile, uncached
        self._source, self._folder = Path(inspect.getfile(dispatcher.py_func)), Path(dispatcher.stats.cache_path)
        self._prefix = f"{self._source.stem}.{dispatcher.py_func.__qualname__}-"  # As numba names its files.
        self._failed = False

    def compile(self, types: Any) -> Any:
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
        seal, found = self._folder / f"{self._prefix}{_version(self._source.parent)}.sum", self._checksum()
        sealed = None
        with suppress(FileNotFoundError):
            sealed = seal.read_bytes()
        if sealed != found:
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


@cache
def _version(folder: Path) -> str:
    """Changes with the compiled code in a folder and its parent, and with the modules there that it imports from."""
    nearby = [*folder.glob("*.py"), *folder.parent.glob("*.py"), *Path(__file__).parent.glob("*.py")]
    texts = [(path.stem, path.read_bytes()) for path in sorted(nearby)]
    compiled = b"".join(text for _, text in texts if re.search(rb"(?m)^@(\w*kernel|routine|inlined)\b", text))
    return _digest([compiled, *(text for name, text in texts if f".{name} import ".encode() in compiled)])


def _digest(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


def _notify(notice: str) -> None:
    if notice not in notices:
        notices.append(notice)
