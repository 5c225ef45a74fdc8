"""What keeps a frozen dataclass's arrays and mappings from being written to."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, NoReturn, TypeVar

import numpy as np

from core.model.arrays import frozen

Value = TypeVar("Value")


class Immutable:
    """A base for frozen dataclasses. Copying and unpickling would otherwise make their arrays writable again."""

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def _set(self, /, **values: Any) -> None:
        """For what a value works out for itself."""
        vars(self).update({name: _read_only(value) for name, value in values.items()})


def frozen_property(method: Callable[[Any], Value]) -> "cached_property[Value]":
    """A `cached_property` whose arrays and mappings cannot be written to."""
    return cached_property(wraps(method)(lambda self: _read_only(method(self))))


class FrozenDict(dict[Any, Any]):
    """Unlike a mapping proxy, this is still a dict to `json`, `pickle` and `isinstance`."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("This mapping is part of an immutable value. Change a copy of it, made with dict(...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value if isinstance(value.base, bytes) and not value.flags.writeable else frozen(value, value.dtype)
    if isinstance(value, tuple) and hasattr(value, "_make"):  # A named tuple.
        return value._make(map(_read_only, value))
    return FrozenDict(value) if type(value) is dict else value
