"""Numbers and lists as they appear in messages."""

import math
import re
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

_HOUR = re.compile(r"((Mon|Tue|Wed|Thu|Fri|Sat|Sun) )?([01]\d|2[0-3])")
_MONTHS = {f"{month:02}" for month in range(1, 13)}
MANY_TIMES = 3  # From here on, a percentage is harder to read than a multiple.


def number(value: float) -> str:
    """12,345 or 6.25: thousands separated, with no more digits than a reader needs."""
    return f"{value:,.0f}" if abs(value) >= 1e5 and math.isfinite(value) and abs(value) < 1e18 else f"{value:,.6g}"


def figure(value: float) -> str:
    """Three significant digits, but never fewer than the whole part has."""
    return number(round(value) if 100 <= abs(value) < 1e18 else float(f"{value:.3g}") + 0.0)


def change(before: float, now: float) -> str:
    """'−76%', '+4.2%' or '3.5 times'; the difference, for a count or from 0; or '' if a reader would see none."""
    sign, counted = "−" if now < before else "+", isinstance(now, int)
    if figure(now) == figure(before) or math.isclose(now, before, rel_tol=0 if counted else 5e-4, abs_tol=1e-9):
        return ""
    if counted or before < 1e-9:
        return sign + figure(abs(now - before))
    if now >= MANY_TIMES * before:
        return f"{number(round(now / before, 1 if now < 100 * before else 0))} times"
    percent = 100 * abs(now / before - 1)
    return f"{sign}{round(percent, 1 if percent < 10 or 99 < percent < 100 else 0):g}%"


def at_least(value: float) -> str:
    """`number`, rounded up, so that a suggested limit works when it is typed in."""
    return number(float(_rounded(value * (1 - 1e-12), ROUND_CEILING, 4)))


def at_most(value: float) -> str:
    """`number`, rounded down, so that a lower bound stays one."""
    return number(float(_rounded(value + min(value * 1e-10, 1e-3), ROUND_FLOOR, 6)))


def _rounded(value: float, rounding: str, digits: int) -> Decimal:
    """To this many significant digits, or to a whole number if `number` would show more."""
    digits = max(digits, Decimal(value).adjusted() + 1) if value < 1e15 else min(digits, 4)
    return Context(digits, rounding).create_decimal(value)


def count(amount: int, noun: str) -> str:
    """'1 server' or '1,200 servers'."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def at_time(periods: Sequence[str], period: str | None) -> str:
    """' at 16:00' where the periods are plainly hours, or else ' in Winter'; or '' for no period."""
    if period is None:
        return ""
    are_hours = all(map(_HOUR.fullmatch, periods)) and not set(periods) <= _MONTHS
    return f" at {period}:00" if are_hours else f" in {'period ' * period.isdecimal()}{period[:40]}"


def joined(clauses: Sequence[str]) -> str:
    """A, B and C. A clause with a comma of its own needs another after it."""
    if len(clauses) < 2:
        return "".join(clauses)
    return f"{', '.join(clauses[:-1])}{',' if ', ' in clauses[-2] else ''} and {clauses[-1]}"


def first_few(items: Sequence[str], limit: int = 5) -> str:
    """The first items in quotes, and how many more there are."""
    shown = ", ".join(f'"{item}"' for item in items[:limit])
    return shown if len(items) <= limit else f"{shown} and {len(items) - limit:,} more"
