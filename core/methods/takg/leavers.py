"""The limit on reassignments. A leaver is a station that is not with its earlier server."""

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.records import NONE, Record
from core.methods.takg.records import Subproblem


@inlined
def _leaves(station: Record, host: Record) -> bool:
    return station.earlier_server != NONE and station.earlier_server != host.row


@inlined
def _note(state: Record, station: Record, host: Record) -> None:
    leaves = _leaves(station, host)
    state.spare_leavers += int(station.has_left) - int(leaves)
    station.has_left = leaves


@routine
def count_leavers(sub: Subproblem) -> None:
    """Bring `spare_leavers` up to date with each station's server."""
    for place in range(sub.state.n):
        station = sub.stations[place]
        _note(sub.state, station, sub.stations[sub.servers[station.server].host])


@routine
def admit_trade(sub: Subproblem, a: Record, b: Record, first: Record, second: Record, both: bool) -> bool:
    """Count the first transfer, or both, and say so; unless that would pass the limit, or go further past it."""
    one, its_host = sub.stations[first.station], sub.stations[b.host if first.outward else a.host]
    other, other_host = sub.stations[second.station], sub.stations[a.host if first.outward else b.host]
    more = int(_leaves(one, its_host)) - int(one.has_left)
    more += both * (int(_leaves(other, other_host)) - int(other.has_left))
    if more > max(0, sub.state.spare_leavers):
        return False
    _note(sub.state, one, its_host)
    if both:
        _note(sub.state, other, other_host)
    return True


@routine
def admit_site(sub: Subproblem, server: Record, host: Record) -> bool:
    """As `admit_trade`, for a server's move to this host."""
    more, member = 0, server.first
    while member != NONE:
        station = sub.stations[member]
        more, member = more + int(_leaves(station, host)) - int(station.has_left), station.next
    if more > max(0, sub.state.spare_leavers):
        return False
    member = server.first
    while member != NONE:
        _note(sub.state, sub.stations[member], host)
        member = sub.stations[member].next
    return True
