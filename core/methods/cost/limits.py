"""Which priced problems the exact program accepts, and which it proves in seconds."""

from core.methods.survival.limits import MAX_CHOICES, choices
from core.model.problem import Problem

# A link is a pair of a station and an allowed site.
MAX_LINKS = 100_000
MAX_TERMS = 1_000_000  # Links × (models + periods with a capacity). PuLP keeps each as Python objects.
QUICK_TERMS = 1_000  # At twice this, three models that are filled to the top often take over 5 s.
QUICK_CHOICES = 600  # Of a server and a backup, for all stations: eight stations, or twenty at five sites.
QUICK_NODES = 500  # Where `auto` gives up a proof. A count, unlike a time, gives the same plan on every machine.


def too_large(problem: Problem) -> str | None:
    """A sentence on the limit that the problem is past, if it is."""
    if (links := _links(problem)) > MAX_LINKS:
        return f"QIP handles up to {MAX_LINKS:,} stations × allowed sites, and this is {links:,}."
    if problem.constraints.survive and (triples := choices(problem)) > MAX_CHOICES:
        most = f"{MAX_CHOICES:,} stations × allowed sites × allowed sites"
        return f"For a plan that survives a loss, QIP handles up to {most}, and this is {triples:,}."
    if (terms := _terms(problem)) > MAX_TERMS:
        return f"QIP handles up to {MAX_TERMS:,} stations × allowed sites × (models + periods), and this is {terms:,}."
    return None


def proves_quickly(problem: Problem) -> bool:
    """Whether `auto` should choose the program. It would not keep a plan steady."""
    has_few_backups = not problem.constraints.survive or choices(problem) <= QUICK_CHOICES
    return _terms(problem) <= QUICK_TERMS and has_few_backups and not problem.rules.steady


def _links(problem: Problem) -> int:
    return problem.n * int(problem.constraints.allowed.sum())


def _terms(problem: Problem) -> int:
    models = len(problem.costs.models or ()) if problem.costs else 0
    periods = sum(load.by_period.shape[1] for load in problem.constraints.loads if load.capped)
    return _links(problem) * max(1, models + periods)
