"""The values of K that the quick proofs leave open."""

from dataclasses import replace
from typing import NamedTuple

from core.errors import NoPlanError
from core.methods.feasibility.advice import most_servers
from core.methods.feasibility.proofs import check_rules, obstacle_at_any_k, servers_needed, too_many_reassigned
from core.methods.feasibility.reassignments import Leavers
from core.methods.variants import freely_reassigned
from core.model.problem import Problem


class Extent(NamedTuple):
    """Every plan has from `least` to `most` servers. One with fewer than `extensible` gives one with another server."""

    least: int
    extensible: int
    most: int


def extent(problem: Problem) -> Extent:
    """Raises NoPlanError if a quick argument rules out every K."""
    free = freely_reassigned(problem)
    most = max(1, most_servers(free))
    # With a server at every allowed site, the advice holds whatever K turns out to be.
    if reason := obstacle_at_any_k(replace(problem, k=max(1, int(problem.constraints.allowed.sum())))):
        raise NoPlanError(reason, proved=True)
    check_rules(replace(free, k=most))
    least = servers_needed(free)
    # A new server's station takes its old server as its backup, which a shorter reach for backups may rule out.
    stays_valid = problem.separate_sites or problem.constraints.backup_reach >= problem.constraints.reach
    if free is problem or least > most:
        return Extent(least, most * stays_valid, most)
    leavers = Leavers(problem)
    easiest = least + int(leavers.least_by_k[least : most + 1].argmin())
    if reason := too_many_reassigned(replace(problem, k=easiest), "With any number of servers, every plan"):
        raise NoPlanError(reason, proved=True)
    return Extent(servers_needed(problem), leavers.extensible * stays_valid, most_servers(problem))
