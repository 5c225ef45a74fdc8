"""Each server's queries by period. The largest of them is its load `PEAK`, which the loss treats as any other load.

A maximum of sums is convex, so the bounds that let most trades go untried hold for it too.
"""

import numpy as np

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.records import Record
from core.methods.takg.records import PEAK, Subproblem


@inlined
def _rank(load: float) -> int:
    """Loads are in the order of their bits. Vector instructions find the largest integer, but not the largest float."""
    return np.float64(load).view(np.int64)  # type: ignore[return-value]


@inlined
def _load(rank: int) -> float:
    return np.int64(rank).view(np.float64)


@routine
def note_peak(sub: Subproblem, index: int) -> None:
    server, loads, busiest = sub.servers[index], sub.period_loads[index], 0
    for period in range(len(loads)):
        if loads[period] > loads[busiest]:
            busiest = period
    server.peak_period, server.load[PEAK] = busiest, loads[busiest]


@inlined
def _add(sub: Subproblem, index: int, sign: float, row: int) -> None:
    loads, demand = sub.period_loads[index], sub.by_period[row]
    for period in range(len(loads)):
        loads[period] += sign * demand[period]


@routine
def sum_periods(sub: Subproblem) -> None:
    """Work out each server's loads by period, and its peak, from its members."""
    for index in range(sub.state.k):
        for period in range(sub.state.periods):
            sub.period_loads[index, period] = 0.0
    for place in range(sub.state.n):
        _add(sub, sub.stations[place].server, 1.0, sub.stations[place].row)
    for index in range(sub.state.k):
        note_peak(sub, index)


@inlined
def _sign(transfer: Record) -> float:
    return 1.0 if transfer.outward else -1.0


@routine
def make_transfer(sub: Subproblem, a: int, b: int, transfer: Record) -> None:
    """Move a station's loads by period between two servers. Their peaks are stale until `note_peak`."""
    _add(sub, a, -_sign(transfer), transfer.row)
    _add(sub, b, _sign(transfer), transfer.row)


@inlined
def peaks_after(sub: Subproblem, a: int, b: int, first: Record, second: Record, both: bool) -> tuple[float, float]:
    """The two servers' peaks after the first transfer, or after both."""
    of_a, of_b, one, other = (
        sub.period_loads[a],
        sub.period_loads[b],
        sub.by_period[first.row],
        sub.by_period[second.row],
    )
    sign, peak_a, peak_b = _sign(first), 0, 0
    for period in range(len(of_a)):
        moved = sign * (one[period] - both * other[period])
        peak_a, peak_b = max(peak_a, _rank(of_a[period] - moved)), max(peak_b, _rank(of_b[period] + moved))
    return _load(peak_a), _load(peak_b)


@inlined
def shared_peak(sub: Subproblem, a: int, b: int) -> float:
    """The peak of each server if the two had equal loads in every period."""
    of_a, of_b, peak = sub.period_loads[a], sub.period_loads[b], 0
    for period in range(len(of_a)):
        peak = max(peak, _rank(of_a[period] + of_b[period]))
    return _load(peak) / 2
