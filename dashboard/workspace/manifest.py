"""What a project's manifest holds, and the checked ways to take a value from it."""

from collections.abc import Mapping
from typing import Any, TypeVar

import core
from dashboard.workspace.settings import PLAN_OPTIONS

MAX_SAVED_STEPS = 5  # Of Undo. Each is a whole plan, to be verified when the project opens.

Json = dict[str, Any]
Kind = TypeVar("Kind")

SEARCH = {"k": int, "fewest": bool, "method": str, "seed": int, "time_limit": float}
# The manifest holds the value of each option that JSON can hold, and the file of each that was read from one.
VALUES = {name: option for name, option in PLAN_OPTIONS.items() if option.kind is not object}
FILE_KEYS = {name: f"{name}_file" for name in PLAN_OPTIONS if PLAN_OPTIONS[name].read} | {"previous": "earlier_file"}


def member(members: Mapping[str, bytes], path: str) -> bytes:
    if path not in members:
        raise core.InputError(f"It lacks the file {path[:100]}.")
    return members[path]


def field(holder: object, key: str, kind: type, optional: bool = False) -> Any:
    value = holder.get(key) if isinstance(holder, dict) else None
    if type(value) is kind or (kind is float and type(value) is int) or (optional and value is None):
        return value
    raise core.InputError(f'In its manifest, "{key[:40]}" is missing or is of the wrong kind.')


def items(holder: Json, key: str, kind: type[Kind]) -> list[Kind]:
    return [field({key: item}, key, kind) for item in field(holder, key, list)]


def texts(holder: Json, key: str) -> dict[str, str]:
    texts = field(holder, key, dict)
    return {name: field(texts, name, str) for name in texts}
