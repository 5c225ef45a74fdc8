"""Values from a plan file, each checked for its type."""

import math
from typing import Any

from core.errors import InputError
from core.io.plan_file.writer import Json

_KIND_NAMES = {str: "text", int: "a whole number", bool: "true or false", list: "a list", dict: "an object"}
REQUIRED = object()


def field(holder: Json, key: str, kind: type, default: Any = REQUIRED) -> Any:
    value = holder.get(key)
    if value is None:
        if default is REQUIRED:
            raise InputError(f'"{key}" is missing.')
        return default
    return checked(value, key, kind)


def checked(value: Any, key: str, kind: type) -> Any:
    if not (type(value) in (int, float) and math.isfinite(value) if kind is float else type(value) is kind):
        raise InputError(f'"{key}" must hold {_KIND_NAMES.get(kind, "a number")}, not {str(value)[:40]}.')
    return value


def items(holder: Json, key: str, kind: type) -> list[Any]:
    return [checked(item, key, kind) for item in field(holder, key, list, [])]


def pair(values: list[Any], key: str) -> tuple[float, float]:
    if len(values) < 2:
        raise InputError(f'"{key}" must hold two numbers.')
    return checked(values[0], key, float), checked(values[1], key, float)
