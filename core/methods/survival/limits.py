"""Which loads a loss puts at risk, and which problems the integer programs can take with their backups."""

import math

from core.model.problem import Problem

# A choice is a station, a server and a backup: one binary of the integer program.
MAX_CHOICES = 130_000  # 50 stations, or 200 at 25 sites.
FEW_CHOICES = 1_000  # Ten stations. Up to here the program finds a plan sooner than more room and mending would.
QUICK_CHOICES = 350  # Seven stations. Up to here it also looks among equal plans for the shortest backup links.
IDLE_WEIGHT = 1e-6  # Where distance is per query, the backup of a station with none should still be near.


def choices(problem: Problem) -> int:
    return problem.n * int(problem.constraints.allowed.sum()) ** 2


def limited_loads(problem: Problem) -> list[int]:
    """The places of the loads for which a site or any model has a capacity. With none, backups have nothing to hold."""
    smallest = [math.inf] * 2 if problem.tariff is None else problem.tariff.capacity.min(axis=0).tolist()
    return [kind for kind, load in enumerate(problem.constraints.loads) if load.capped or smallest[kind] < math.inf]
