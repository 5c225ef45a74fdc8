"""What a project's manifest holds, and the checked ways to take a value from it."""

from collections.abc import Mapping
from typing import Any

import msgspec

import core
from dashboard.workspace.settings import PLAN_OPTIONS
from dashboard.workspace.state import Against

MAX_SAVED_STEPS = 5  # Of Undo. Each is a whole plan, to be verified when the project opens.

Json = dict[str, Any]

# Among the names of pins, none of which is empty or starts with a space.
AGAINST: dict[object, str] = {None: "", Against.TODAY: " today", Against.KMEANS: " kmeans", Against.EARLIER: " earlier"}
SEARCH = {"k": int, "method": str, "seed": int, "time_limit": float, "budget": float}
# The manifest holds the value of each option that JSON can hold, and the file of each that was read from one.
VALUES = {name: option for name, option in PLAN_OPTIONS.items() if option.kind is not object}
FILE_KEYS = {name: f"{name}_file" for name in PLAN_OPTIONS if PLAN_OPTIONS[name].read} | {"previous": "earlier_file"}


def member(members: Mapping[str, bytes], path: str) -> bytes:
    if path not in members:
        raise core.InputError(f"It lacks the file {path[:100]}.")
    return members[path]


def field(holder: object, key: str, kind: Any, optional: bool = False) -> Any:
    value = holder.get(key) if isinstance(holder, dict) else None
    try:
        return msgspec.convert(value, kind | None if optional else kind)
    except msgspec.ValidationError:
        raise core.InputError(f'In its manifest, "{key[:40]}" is missing or is of the wrong kind.') from None
