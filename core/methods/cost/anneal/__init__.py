"""The search for the cheapest network, and for the shortest links within a budget. docs/methods.md explains it."""

from contextlib import closing

from core.methods.cost.anneal.aims import first_aim
from core.methods.cost.anneal.annealer import Annealer
from core.methods.cost.anneal.goals import best_plan, steady_plan
from core.methods.cost.anneal.reserves import SurvivingAnnealer
from core.methods.cost.anneal.starts import fitted
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run


def search(problem: Problem, run: Run, *, budget: float | None = None, shows: bool = True) -> Plan | None:
    """The valid plan of least total cost, at any K. None if it finds none.

    With a budget, the plan of least mean distance that costs no more, or else the cheapest that was found. It searches
    until the deadline if the run has a time limit, and otherwise does a fixed amount of work. It ignores the limits on
    moves and reassignments, so the caller must refuse those.
    """
    if not problem.constraints.allowed.any():
        return None
    with closing((SurvivingAnnealer if problem.constraints.survive else Annealer)(problem, run)) as annealer:
        annealer.shows = shows
        earlier = [] if problem.rules.previous is None else [problem.constraints.earlier_server]
        known = [annealer.tallied(fitted(problem, annealer.market, site_of)) for site_of in earlier]
        found = (steady_plan if problem.rules.steady else best_plan)(annealer, first_aim(problem), budget, known)
        return annealer.plan(found) if found.valid else None
