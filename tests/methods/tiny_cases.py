"""The tiny cases on which every solver is held to brute force. Each is drawn, and its optimum found, at most once."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import pytest

from core.methods.feasibility.proofs import site_conflict
from tests.methods.cases import mixed
from tests.sites import realistic
from tests.support import awkward_problem, brute_force, random_problem, with_few_reassignments, with_periods

QUICK, ALL = 4, 80  # Cases of each kind, for `make test` and for `make test-all`.


def _replanned(seed):
    problem = with_few_reassignments(random_problem(seed, with_rules=seed % 2), seed)
    return with_periods(problem, seed) if seed % 3 == 0 else problem


def _at_sites(seed):
    """Or per query, or on a network."""
    return realistic(mixed(awkward_problem(seed, largest=6), seed), seed)


KINDS = {
    "plain": random_problem,
    "rules": lambda seed: random_problem(seed, with_rules=True),
    "periods": lambda seed: with_periods(random_problem(seed, with_rules=seed % 4 > 0), seed),
    "reassignments": _replanned,
    "sites": _at_sites,
    # The only kind that may have one server, a server at every site, or under five stations.
    "edges": lambda seed: _at_sites(seed) if seed % 3 == 0 else mixed(random_problem(seed, with_rules=True), seed),
}


@dataclass
class Case:
    kind: str
    number: int

    @property
    def has_plan(self):
        return self.kind == "plain" or self.number % 4 < 3

    @property
    def problem(self):
        return self._drawn[0]

    @property
    def optimum(self):
        """None if there is no plan."""
        return self._drawn[1]

    @cached_property
    def _drawn(self):
        problems = map(KINDS[self.kind], itertools.count(1001 * self.number))
        while True:
            problem = next(problems)
            is_edge = problem.n < 5 or not 1 < problem.k < min(problem.n, problem.constraints.allowed.sum())
            if is_edge == (self.kind == "edges") and site_conflict(problem) is None:
                optimum = brute_force(problem)
                if (optimum is not None) == self.has_plan:
                    return problem, optimum


CASES = [Case(kind, number) for kind in KINDS for number in range(ALL)]


def each_case(kinds=KINDS, first=ALL, solvable=False):
    """Runs a test on each `case`, of the first so many of each kind."""
    chosen = [case for case in CASES if case.kind in kinds and case.number < first and (case.has_plan or not solvable)]
    marked = [pytest.param(case, marks=[pytest.mark.slow] * (case.number >= QUICK)) for case in chosen]
    return pytest.mark.parametrize("case", marked, ids=lambda case: f"{case.kind} {case.number}")


def solvable_cases(kinds=KINDS):
    """For a claim about most of the `cases`. Runs a test on the quick ones together, and on each kind's others."""
    chosen = [case for case in CASES if case.kind in kinds and case.has_plan]
    groups = [pytest.param([case for case in chosen if case.number < QUICK], id="quick")]
    for kind in kinds:
        rest = [case for case in chosen if case.kind == kind and case.number >= QUICK]
        groups.append(pytest.param(rest, id=kind, marks=pytest.mark.slow))
    return pytest.mark.parametrize("cases", groups)
