"""How a baseline says that a problem is beyond it."""

from core.errors import InputError
from core.model.problem import Problem

SEPARATE_SITES = "separate sites"
SITE_ROLES = "required or forbidden sites"
CAPACITIES = "capacities"
UNLIKE_MODELS = "models of which none is largest in both memory and queries"
REACH = "a maximum distance"
MEASURED = "measured distances"
SURVIVAL = "surviving the loss of a server"
REPLANNING = "re-planning from an earlier plan"


def refuse_rules(problem: Problem, method: str, honoured: tuple[str, ...] = ()) -> None:
    """Raise InputError if a rule is in force that the method does not honour."""
    constraints, rules = problem.constraints, problem.rules
    in_force = {
        SEPARATE_SITES: problem.separate_sites,
        SITE_ROLES: constraints.required.any() or not constraints.allowed.all(),
        CAPACITIES: constraints.capped,
        UNLIKE_MODELS: problem.has_unlike_models,
        REACH: rules.max_distance is not None,
        MEASURED: problem.places.measured,
        SURVIVAL: constraints.survive,
        REPLANNING: rules.previous is not None,
    }
    called = {MEASURED: problem.places.words.name}
    if beyond := [called.get(rule, rule) for rule, applies in in_force.items() if applies and rule not in honoured]:
        raise InputError(
            f"The {method} baseline cannot honour {', or '.join(beyond)}. Use takg or qip, which honour every rule."
        )
