"""Every option in one table, for the command line and the dashboard to loop over."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from core.io.readers.assignments import read_assignment
from core.io.readers.distances import read_distances
from core.io.readers.models import read_models
from core.io.readers.networks import read_network
from core.io.readers.sites import read_sites
from core.io.reading_options import JOIN_WITHIN, READING_OPTIONS
from core.model.costs import Costs
from core.model.immutable import FrozenDict
from core.model.options import Option, declared
from core.model.problem import Problem
from core.model.rules import NETWORK, Rules

# For each option that is given as a file.
_READERS: dict[str, Callable[[Any], Any]] = {
    "candidate_sites": read_sites,
    "network": read_network,
    "distances": read_distances,
    "previous": read_assignment,
    "models": read_models,
}

OPTIONS: Mapping[str, Option] = FrozenDict(
    (option.name, replace(option, read=_READERS.get(option.name)))
    for option in (*READING_OPTIONS, JOIN_WITHIN, *declared(Problem), *declared(Rules), NETWORK, *declared(Costs))
)
