"""The huge numbers that routing tools write where there is no route."""

import math
import re

import numpy as np

from core.model.arrays import Floats
from core.wording import count

_LARGEST_OF_A_TYPE = (2**31 - 1, 2**32 - 1, 2**53 - 1, 2**63 - 1, 2**64 - 1)
_UNITS = (1, 60, 3600)  # Besides powers of ten: a tool may have turned seconds into minutes or hours.
_BEYOND_ANY_DISTANCE = 1e20
_FAR, _FAR_IF_REPEATED, _VERY_FAR = 10, 2, 1000  # Times the longest value that is no mark.
_MOST_MARKS = 8


def without_marks(name: str, values: Floats, notices: list[str]) -> Floats:
    """The values with infinity for each mark. NaN stays."""
    suspects, longest = list[float](), _longest_below(values, _BEYOND_ANY_DISTANCE)
    while len(suspects) < _MOST_MARKS and (_is_largest_of_a_type(longest, 1e-7) or _is_round(longest)):
        suspects.append(longest)
        longest = _longest_below(values, longest)
    least = min((one for one in suspects if _is_mark(one, longest, values)), default=_BEYOND_ANY_DISTANCE)
    huge = np.unique(values[(values >= _BEYOND_ANY_DISTANCE / _VERY_FAR) & np.isfinite(values)])
    if len(huge) > (_MOST_MARKS if longest else 1):  # The unit is tiny, so these are real.
        return values
    notices += _doubt(name, values, least)
    if not (marked := (values >= least) & np.isfinite(values)).any():
        return values
    shown = " and ".join(f"{value:.15g}" for value in np.unique(values[marked])[:3])
    notices.append(
        f'{name}: {shown} was taken to mean "no route", in {count(int(marked.sum()), "pair")}. '
        "Each is a missing pair, and cannot be linked."
    )
    return np.where(marked, np.inf, values)


def _doubt(name: str, values: Floats, limit: float) -> list[str]:
    """A notice for a huge value that comes again and again, as a mark would, and is none that we know."""
    value = _longest_below(values, limit)
    for _ in range(_MOST_MARKS):
        below = _longest_below(values, value * 0.999)  # Each may have been rounded in its own way.
        times = int(((values > below) & (values <= value)).sum())
        if below and value >= below * (_FAR if times > 2 else _FAR**2) and times > 1:
            return [
                f"{name}: {value:.15g} comes in {count(times, 'pair')}, and is {value / below:,.0f} times the next "
                'longest value. It was used as a distance. If it means "no route", write inf in its place.'
            ]
        value = below
    return []


def _longest_below(values: Floats, limit: float) -> float:
    return float(values.max(initial=0.0, where=values < limit))


def _is_largest_of_a_type(value: float, tolerance: float) -> bool:
    """In any unit that differs by a power of ten."""
    shifts = (math.log10(value * unit / largest) for largest in _LARGEST_OF_A_TYPE for unit in _UNITS)
    return value > 1000 and any(abs(shift - round(shift)) * math.log(10) < tolerance for shift in shifts)


def _is_round(value: float) -> bool:
    """Whether it could be a mark, and could also be a distance: 99999, 65535, 1e9, or 4.29E+09 from a spreadsheet."""
    if value >= 1e9:
        return math.log10(value).is_integer() or _is_largest_of_a_type(value, 2e-3) or _is_nines(value)
    return value in (2**15 - 1, 2**16 - 1) or _is_nines(value)


def _is_nines(value: float) -> bool:
    return re.fullmatch(r"9{4,}0*(?:\.9+)?|999\.9+", f"{value:.15g}") is not None


def _is_mark(value: float, longest: float, values: Floats) -> bool:
    if _is_largest_of_a_type(value, 1e-7) and (value > 1e6 or _is_largest_of_a_type(value, 1e-9)):
        return value >= _FAR_IF_REPEATED * longest or _is_largest_of_a_type(value, 1e-9)
    if not longest:
        return value >= 1e9
    if value >= 1e9 and not _is_nines(value):
        return value >= _VERY_FAR * longest
    return value >= longest * (_FAR_IF_REPEATED if (values == value).sum() > 2 else _FAR)
