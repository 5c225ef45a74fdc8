"""The stations that a gap in a network cuts off, as part of a refusal."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby

from core.errors import Advice, NoPlanError
from core.model.problem import Problem
from core.wording import count, first_few


@contextmanager
def naming_cut_off(problem: Problem) -> Iterator[None]:
    """Whatever a refusal's cause, a gap in the network may lie behind it. So it lists each station beyond one."""
    try:
        yield
    except NoPlanError as error:
        if not (stations := [place for place in problem.places.cut_off() if place.kind == "station"]):
            raise
        lines = [f"\nThe network leaves {count(len(stations), 'station')} cut off from its main part, part 1:"]
        for part, members in groupby(stations, key=lambda station: station.part):
            lines.append(f"Part {part:,}: {first_few([station.id for station in members], len(stations))}")
        raise NoPlanError(Advice(error.reason, "\n".join(lines)), error.proved) from None
