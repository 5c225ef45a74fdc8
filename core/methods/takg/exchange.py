"""The allocation move: two territories trade stations.

Few stations could gain by crossing a given border. Those are listed once, with what each would change, and the
trades among them then need no distances at all.
"""

from core.methods.compiling.copying import overwrite
from core.methods.compiling.decorators import inlined, routine, spliced
from core.methods.compiling.records import NONE, ZERO, Record
from core.methods.compiling.rng import EXPONENTIAL, bits
from core.methods.takg import tuning
from core.methods.takg.leavers import admit_trade
from core.methods.takg.loss import load_loss, load_slope, peak_loss, sums_loss
from core.methods.takg.peaks import make_transfer, note_peak, peaks_after, shared_peak
from core.methods.takg.records import LOADS, PEAK, Instance, Subproblem
from core.methods.takg.subproblem import host_of, is_site, link, move, same_size
from core.model.arrays import Floats


@inlined
def _list_side(instance: Instance, sub: Subproblem, source: int, target: int, sign: float, count: int) -> int:
    """Append a transfer for each station that may leave `source`. Returns the new length of the list.

    A vacant site simply goes to the nearer server.
    """
    server, new_host, price = sub.servers[source], host_of(sub, target), sub.state.distance_price
    place = server.first
    while place != NONE:
        station, transfer = sub.stations[place], sub.transfers[count]
        transfer.link, following = link(instance, station, new_host), station.next
        if is_site(instance, station):
            if transfer.link < station.link and place != server.host:
                move(sub, place, target, transfer.link)
            place = following
            continue
        transfer.tangent = transfer.cost = price * (transfer.link - station.link)
        for kind in range(LOADS):
            transfer.load[kind] = sign * station.load[kind]
        transfer.station, transfer.row, transfer.outward, transfer.made = place, station.row, sign > 0, False
        count += place != server.host
        place = following
    return count


@inlined
def _loss_after(state: Record, server: Record, sign: float, moved: Floats) -> float:
    """The server's `sums_loss` once it has gained these loads or, with a sign of -1, lost them."""
    for kind in range(LOADS):
        state.trial[kind] = server.load[kind] + sign * moved[kind]
    return sums_loss(state, server.size, state.trial)


@inlined
def _greatest_gain(sub: Subproblem, first: int, second: int, loss: float) -> float:
    """The most that any trade could lower the load loss. It is convex, so equal servers do best with equal loads."""
    state, a, b = sub.state, sub.servers[first], sub.servers[second]
    state.trial[PEAK] = shared_peak(sub, first, second) if state.periods else 0.0
    for kind in range(LOADS):
        state.trial[kind] = (a.load[kind] + b.load[kind]) / 2
    return loss - 2 * load_loss(state, a.size, state.trial) if same_size(a.size, b.size) else loss


@routine
def _add_peak_tangents(sub: Subproblem, a: Record, b: Record, count: int) -> None:
    """A peak changes at least as the load of its present period does."""
    slope_a, slope_b = load_slope(sub.state, a, PEAK), load_slope(sub.state, b, PEAK)
    for index in range(count):
        transfer = sub.transfers[index]
        demand = sub.by_period[transfer.row]
        change = slope_b * demand[b.peak_period] - slope_a * demand[a.peak_period]
        transfer.tangent += change if transfer.outward else -change


@inlined
def _keep_promising(sub: Subproblem, a: Record, b: Record, count: int, gain: float, margin: float) -> int:
    """Drop each transfer that costs more than `margin` even with the best partner from the other side.

    Two bounds on its cost are used: distance less the greatest gain, and distance plus the loss's tangent.
    """
    state = sub.state
    for kind in range(LOADS):
        state.slope[kind] = load_slope(state, b, kind) - load_slope(state, a, kind)
    if state.periods:
        _add_peak_tangents(sub, a, b, count)
    cost_out = cost_back = tangent_out = tangent_back = 0.0
    for index in range(count):
        transfer = sub.transfers[index]
        tangent = transfer.tangent
        for kind in range(LOADS):
            tangent += state.slope[kind] * transfer.load[kind]
        transfer.tangent = tangent
        if transfer.outward:
            cost_out, tangent_out = min(cost_out, transfer.cost), min(tangent_out, tangent)
        else:
            cost_back, tangent_back = min(cost_back, transfer.cost), min(tangent_back, tangent)
    kept = 0
    for index in range(count):
        transfer = sub.transfers[index]
        by_gain = transfer.cost + (cost_back if transfer.outward else cost_out) - gain
        by_tangent = transfer.tangent + (tangent_back if transfer.outward else tangent_out)
        if max(by_gain, by_tangent) < margin:
            overwrite(sub.transfers[kept], transfer)
            kept += 1
    return kept


@inlined
def _make(sub: Subproblem, pair: tuple[int, int], transfer: Record) -> None:
    """Note that the station has changed sides, so that the record now describes its way back."""
    if sub.state.periods:
        make_transfer(sub, pair[0], pair[1], transfer)
    transfer.cost, transfer.tangent = -transfer.cost, -transfer.tangent
    transfer.outward, transfer.made = not transfer.outward, not transfer.made
    for kind in range(LOADS):
        transfer.load[kind] = -transfer.load[kind]


@inlined
def _trade(sub: Subproblem, pair: tuple[int, int], count: int, loss: float, least: float, temperature: float) -> None:
    """Metropolis steps: two listed stations swap if they are on opposite sides; otherwise the first moves alone."""
    state, moved, proposed, above_tangent = sub.state, sub.state.moved, sub.state.proposed, 0.0
    a, b = sub.servers[pair[0]], sub.servers[pair[1]]
    for kind in range(LOADS):
        moved[kind] = 0.0
    for _ in range(count * min(4, (count + 1) // 2)):  # There are more pairs to try, but other borders are waiting.
        draw = bits(state)
        first = sub.transfers[((draw & 0xFFFFFF) * count) >> 24]
        second = sub.transfers[(((draw >> 24) & 0xFFFFFF) * count) >> 24]
        swap, allowance = first.outward != second.outward, temperature * EXPONENTIAL[draw >> 55]
        cost, tangent = first.cost + swap * second.cost, first.tangent + swap * second.tangent
        if max(cost + least - loss, tangent - above_tangent) > allowance + 1e-12:
            continue  # The load loss can fall below neither its `least` nor its tangent, so the step would fail.
        for kind in range(LOADS):
            proposed[kind] = moved[kind] + first.load[kind] + swap * second.load[kind]
        new_loss = _loss_after(state, a, -1.0, proposed) + _loss_after(state, b, 1.0, proposed)
        if state.periods and cost + new_loss - loss < allowance:
            peak_a, peak_b = peaks_after(sub, pair[0], pair[1], first, second, swap)
            new_loss += peak_loss(state, a.size, peak_a) + peak_loss(state, b.size, peak_b)
        if cost + new_loss - loss < allowance and (not state.limited or admit_trade(sub, a, b, first, second, swap)):
            loss, above_tangent = new_loss, above_tangent + cost + new_loss - loss - tangent
            for kind in range(LOADS):
                moved[kind] = proposed[kind]
            _make(sub, pair, first)
            if swap:
                _make(sub, pair, second)


@spliced
def exchange(instance: Instance, sub: Subproblem, first: int, second: int, temperature: float) -> bool:
    """Let two territories trade. Returns whether they had anything to trade."""
    state, a, b = sub.state, sub.servers[first], sub.servers[second]
    count = _list_side(instance, sub, first, second, 1.0, ZERO)
    count = _list_side(instance, sub, second, first, -1.0, count)
    loss = load_loss(state, a.size, a.load) + load_loss(state, b.size, b.load)
    gain = _greatest_gain(sub, first, second, loss)
    count = _keep_promising(sub, a, b, count, gain, tuning.MAX_UPHILL * temperature)
    _trade(sub, (first, second), count, loss, loss - gain, temperature)
    for index in range(count):
        transfer = sub.transfers[index]
        if transfer.made:
            move(sub, transfer.station, first if transfer.outward else second, transfer.link)
    if state.periods and count:
        note_peak(sub, first)
        note_peak(sub, second)
    return count > 0
