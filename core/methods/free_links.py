"""With distance per query, the link of a station with no queries costs nothing. It should still be short."""

import numpy as np

from core.methods.needless_moves import ROUNDING, Tally, tallies_of
from core.model.arrays import Floats, Ints
from core.model.plan import Plan
from core.run import Run

BATCH = 600  # Neighbouring stations that are matched at once, which takes cubic time.
TRIED = 4  # The nearest servers to which a station tries to move alone.


def shorten_free_links(plan: Plan, run: Run) -> Plan:
    """The plan with such links shortened, wherever the rules allow and the objective does not rise."""
    problem, territory = plan.problem, plan.territory_of.copy()
    stays = plan.is_host | (plan.server_of == problem.constraints.earlier_server)
    free = np.flatnonzero((problem.link_weights == 0) & ~stays)
    if not len(free):
        return plan
    with run.off_the_clock():
        from scipy.optimize import linear_sum_assignment
        from scipy.spatial import KDTree

    tallies = tallies_of(plan)
    free = free[KDTree(problem.stations.points[free]).indices]
    for batch, rows in enumerate(np.array_split(free, -(-len(free) // BATCH))):
        if batch and run.over:
            break
        lengths, memory = problem.link_cost(rows[:, None], plan.servers), problem.stations.memory_gb[rows]
        for _ in range(2):  # Each kind of step makes room for the other.
            for alike in (np.flatnonzero(memory == size) for size in np.unique(memory)):
                seats = territory[rows[alike]]  # Stations of one size can trade them, and change no load.
                territory[rows[alike]] = seats[linear_sum_assignment(lengths[np.ix_(alike, seats)])[1]]
            for row, own in zip(rows.tolist(), lengths, strict=True):
                _move_nearer(row, own, territory, tallies)
    return Plan(problem, plan.servers[territory], plan.servers)


def _move_nearer(row: int, lengths: Floats, territory: Ints, tallies: list[Tally]) -> None:
    signs, nearer = np.array([[-1.0], [1.0]]), np.flatnonzero(lengths < lengths[territory[row]])
    for server in nearer[np.argsort(lengths[nearer], kind="stable")[:TRIED]].tolist():
        pair = [int(territory[row]), server]
        if sum(tally.cost([row], pair, signs) for tally in tallies) <= ROUNDING:
            for tally in tallies:
                tally.change([row], pair, signs)
            territory[row] = server
            return
