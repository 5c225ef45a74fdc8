"""Declaring an option once. Its check, its flag, its place in saved files and its widget all follow from that."""

import math
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cache
from numbers import Integral, Real
from textwrap import indent
from typing import Any, TypeVar

from core.errors import Advice, InputError, Remedy

_KINDS = {"bool": bool, "int": int, "float": float, "str": str, "Sequence[str]": list, "Mapping[str, str]": dict}
_Documented = TypeVar("_Documented")
_Class = TypeVar("_Class", bound=type)


class Implied(str):
    """A choice that was left open, and has been worked out. `dataclasses.replace` has it worked out again."""


@dataclass(frozen=True)
class Option:
    """One optional setting, with what a front end needs to offer it."""

    default: Any
    label: str  # Of its widget.
    help: str  # One sentence, which has to suit --help, a docstring and a tooltip.
    _: KW_ONLY
    unit: str = "N"  # Stands for the value in --help.
    unset: str = ""  # What holds while it is None, unless that is "no limit".
    choices: tuple[str, ...] = ()  # The first is what a plan file means if it does not say.
    flag: str = ""  # Without the dashes. By default, the name.
    called: str = ""  # In messages. By default, the name.
    may_be_zero: bool = False  # Other floats must be positive.
    grouped: bool = False  # Whether the flag takes 42,692. In a distance, that comma could be a decimal mark.
    money: bool = False  # Whether the flag takes a price as people type it, such as $12,000.
    needs_earlier_plan: bool = False
    read: Callable[[Any], Any] | None = None  # From a file to the value. core/io/all_options.py adds it.
    # `declared` fills these in from the field.
    name: str = ""
    kind: type = object  # As JSON holds it. An `object` is read from a file, and has that file's name as `source`.
    of: str = "read_stations"  # Or "read_network", "Problem", "Rules" or "Costs": what takes it as a keyword.
    fills: str = ""  # Another option's keyword, if it is a second way to give that. Its values have an `option_name`.

    @property
    def keyword(self) -> str:
        return self.fills or self.name

    @property
    def key(self) -> str:
        """Its name in a plan file."""
        return self.flag.replace("-", "_")

    def value_in(self, problem: Any) -> Any:
        """The value that was given."""
        value = self.value_in_force(problem)
        return self.default if isinstance(value, Implied) else value

    def value_in_force(self, problem: Any) -> Any:
        holder = problem.rules if self.of == "Rules" else problem.costs if self.of == "Costs" else problem
        value = self.default if holder is None else getattr(holder, self.keyword)
        return value if getattr(value, "option_name", self.name) == self.name else None

    def as_json(self, value: Any) -> Any:
        return None if value is None else value.source if self.kind is object else self.kind(value)

    def checked(self, value: Any) -> Any:
        """The value in its usual type. Raises InputError if it is out of range."""
        what = f"The {self.called}"
        if (value is None or isinstance(value, Implied)) and self.default is None:
            return None
        if self.choices and value not in self.choices:
            raise InputError(f'{what} must be {" or ".join(self.choices)}, not "{value}".')
        if self.kind is list:
            return (str(value),) if isinstance(value, str | Integral) else tuple(dict.fromkeys(map(str, value)))
        if self.kind is float:
            return value if self.may_be_zero and value == 0 else positive(value, what)
        return whole_number(value, what, least=0) if self.kind is int else value


def option(default: Any, label: str, help: str, *, bulky: bool = False, **facts: Any) -> Any:
    """A dataclass field that is an `Option`. A `bulky` one is left out of the class's repr and hash."""
    metadata = {Option: Option(default, label, help, **facts)}
    return field(default=default, repr=not bulky, hash=not bulky, metadata=metadata)


@cache
def declared(owner: type) -> list[Option]:
    """The options among a dataclass's fields, in their order."""
    return [
        replace(
            given,
            name=own.name,
            kind=_KINDS.get(str(own.type).removesuffix(" | None"), object),
            of=owner.__name__,
            flag=given.flag or own.name.replace("_", "-"),
            called=given.called or own.name.replace("_", " "),
        )
        for own in fields(owner)
        if (given := own.metadata.get(Option))
    ]


def documenting(name: str, entries: str) -> Callable[[_Documented], _Documented]:
    """A decorator that puts the entries in place of the line `{name}` in a docstring, indented as it is."""

    def fill(owner: _Documented) -> _Documented:
        owner.__doc__ = re.sub(rf"(?m)^( *){{{name}}}$", lambda at: indent(entries, at[1]), owner.__doc__ or "")
        return owner

    return fill


def with_options(owner: _Class) -> _Class:
    return documenting("options", "\n".join(f"{one.name}: {one.help}" for one in declared(owner)))(owner)


def check_options(holder: Any, has_earlier_plan: bool) -> None:
    """Give each option of a new value its usual type, or raise InputError."""
    for one in declared(holder.__class__):
        value = getattr(holder, one.name)
        if one.needs_earlier_plan and value != one.default and not has_earlier_plan:
            raise InputError(Advice(f"A {one.called} needs an earlier plan. Give one with ", Remedy("from"), "."))
        vars(holder)[one.name] = one.checked(value)


def positive(value: float, what: str) -> float:
    """The value as a float, or an InputError that calls it `what`."""
    if not isinstance(value, Real) or not math.isfinite(value) or value <= 0:
        raise InputError(f"{what} must be a positive, finite number, not {value}.")
    return float(value)


def whole_number(value: int, what: str, least: int) -> int:
    """The value as an int, or an InputError that calls it `what`."""
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value}.")
    return int(value)
