"""Numbers and lists as they appear in messages."""

import math
from collections.abc import Sequence


def number(value: float) -> str:
    """12,345 or 6.25: thousands separated, with no more digits than a reader needs."""
    return f"{value:,.0f}" if abs(value) >= 1e5 and math.isfinite(value) and abs(value) < 1e18 else f"{value:,.6g}"


def figure(value: float) -> str:
    """Three significant digits, but never fewer than the whole part has."""
    return number(round(value) if 100 <= abs(value) < 1e18 else float(f"{value:.3g}") + 0.0)


def at_least(value: float) -> str:
    """`number`, rounded up, so that a suggested limit works when it is typed in."""
    if value <= 0 or value >= 1e3:
        return number(math.ceil(value * (1 - 1e-12)))
    step = 10.0 ** (math.floor(math.log10(value)) - 3)
    return number(math.ceil(value / step - 1e-9) * step)


def count(amount: int, noun: str) -> str:
    """'1 server' or '1,200 servers'."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def first_few(items: Sequence[str], limit: int = 5) -> str:
    """The first items in quotes, and how many more there are."""
    shown = ", ".join(f'"{item}"' for item in items[:limit])
    return shown if len(items) <= limit else f"{shown} and {len(items) - limit:,} more"
