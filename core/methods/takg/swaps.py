"""Swapping a server for a site anywhere, where only measured distance counts.

In a network a station may be near to many servers that are far from each other, so a neighbourhood of a few
territories misses most of what a move changes. This is the eager swap of FasterPAM (Schubert and Rousseeuw, 2021),
which prices a site against every server in one pass over the stations, inside an iterated local search.
"""

import math

import numpy as np

from core.methods.compiling.decorators import inlined, lean_kernel, routine, warming_up
from core.methods.compiling.records import NONE, Record, Records, record
from core.methods.compiling.rng import below
from core.methods.takg.records import Instance, Solution
from core.methods.takg.roster import Roster
from core.methods.takg.subproblem import link
from core.methods.takg.workers import Workers
from core.run import Run

MAX_PAIRS = 25_000_000  # Stations times sites, which is the work of one pass.
PAIRS_PER_CALL = 3e7  # Rounds times pairs, at an effort of 1. That takes about as long as the rest of an iteration.
MOST_ROUNDS = 200
MOST_KICKS = 4  # Random swaps that start a round.
MOST_PASSES = 20  # A descent needs a few. This ends one that rounding would keep going.

# A station's nearest two servers, and the costs of those links.
CHOICE = record("cost next_cost", "server next_server")
# `loss` is what closing it would cost, and `change` that with the site on trial open.
SLOT = record("loss change", "host best_host")
STATE = record(ints="rounds", hashes="random")  # With `random` alone, numba would take other records for its subtypes.


def applies(roster: Roster, instance: Instance) -> bool:
    problem = roster.problem
    only_links = not (any(instance.load_prices) or problem.constraints.capped)
    free = instance.min_kept == 0 and instance.max_leavers == NONE and 1 < problem.k < problem.n_sites
    return problem.places.measured and only_links and free and problem.n * problem.n_sites <= MAX_PAIRS


def improved(
    roster: Roster, workers: Workers, start: Solution, seeds: list[int], effort: float, run: Run
) -> list[Solution]:
    """For each seed, the best plan that a search from this one comes upon."""
    problem, instance = roster.problem, workers.space.instance
    rounds = min(MOST_ROUNDS, math.ceil(effort * PAIRS_PER_CALL / (problem.n * problem.n_sites)))

    def search(seed: int, rounds: int = rounds) -> Solution:
        choices, slots, state = np.zeros(problem.n, CHOICE), np.zeros(problem.k, SLOT), np.zeros(1, STATE)[0]
        slots["best_host"], state["random"], state["rounds"] = start.host, seed, rounds
        _search(instance, choices, slots, state)
        return roster.solution(choices["server"], slots["host"].copy())

    with warming_up(run):
        search(0, rounds=0)
    return workers.map(search, seeds)


@inlined
def _offer(choice: Record, server: int, cost: float) -> None:
    if cost < choice.cost:
        choice.next_server, choice.next_cost, choice.server, choice.cost = choice.server, choice.cost, server, cost
    elif cost < choice.next_cost:
        choice.next_server, choice.next_cost = server, cost


@routine
def _assign(instance: Instance, choices: Records, slots: Records, moved: int) -> float:
    """Bring the choices and the losses up to date with a moved server, or with NONE, all. Returns the total cost."""
    total, rows = 0.0, instance.stations
    for slot in slots:
        slot.loss = 0.0
    for row in range(len(choices)):
        choice = choices[row]
        if moved == NONE or choice.server == moved or choice.next_server == moved:
            choice.cost = choice.next_cost = math.inf
            for server in range(len(slots)):
                _offer(choice, server, link(instance, rows[row], rows[slots[server].host]))
        else:
            _offer(choice, moved, link(instance, rows[row], rows[slots[moved].host]))
        slots[choice.server].loss += choice.next_cost - choice.cost
        total += choice.cost
    return total


@inlined
def _is_vacant(instance: Instance, slots: Records, site: int) -> bool:
    vacant = instance.sites[site].allowed
    for slot in slots:
        vacant &= slot.host != site
    return vacant


@routine
def _best_swap(instance: Instance, choices: Records, slots: Records, site: int, total: float) -> int:
    """The server that gains most by moving to the site, or NONE if none gains."""
    rows, saving = instance.stations, 0.0
    for slot in slots:
        slot.change = math.inf if instance.sites[slot.host].required else slot.loss
    for row in range(len(choices)):
        choice, cost = choices[row], link(instance, rows[row], rows[site])
        if cost < choice.next_cost:
            saving += max(0.0, choice.cost - cost)
            slots[choice.server].change -= choice.next_cost - max(cost, choice.cost)
    best, least = NONE, saving - 1e-12 * total
    for server in range(len(slots)):
        if slots[server].change < least:
            best, least = server, slots[server].change
    return best


@inlined
def _descend(instance: Instance, choices: Records, slots: Records, state: Record) -> float:
    """Take each swap that gains, until every site has been tried since the last. Returns the total cost."""
    sites, idle = len(instance.sites) - instance.first_site, 0
    total = _assign(instance, choices, slots, NONE)
    first = below(state, sites)
    for turn in range(MOST_PASSES * sites):
        site, idle = instance.first_site + (first + turn) % sites, idle + 1
        if idle > sites or instance.stop.raised:
            break
        server = _best_swap(instance, choices, slots, site, total) if _is_vacant(instance, slots, site) else NONE
        if server != NONE:
            slots[server].host, idle = site, 0
            total = _assign(instance, choices, slots, server)
    return total


@inlined
def _kick(instance: Instance, slots: Records, state: Record) -> None:
    slot = slots[below(state, len(slots))]
    site = instance.first_site + below(state, len(instance.sites) - instance.first_site)
    if _is_vacant(instance, slots, site) and not instance.sites[slot.host].required:
        slot.host = site


@lean_kernel
def _search(instance: Instance, choices: Records, slots: Records, state: Record) -> None:
    """From each `best_host`, to each `host` and the stations' choices. An equal plan is taken, to cross plateaus."""
    least = math.inf
    for turn in range(state.rounds + 1):
        for slot in slots:
            slot.host = slot.best_host
        if turn == state.rounds or instance.stop.raised:
            break
        for _ in range(1 + below(state, MOST_KICKS) if turn else 0):
            _kick(instance, slots, state)
        total = _descend(instance, choices, slots, state)
        if total <= least:
            least = total
            for slot in slots:
                slot.best_host = slot.host
    _assign(instance, choices, slots, NONE)
