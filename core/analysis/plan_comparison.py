"""One plan set beside another. The command, the dashboard, the report and the workbook only render this."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from core.analysis.figures import Figure, side_by_side
from core.analysis.gains import gains_and_costs
from core.analysis.plan_changes import Changes, changes
from core.errors import InputError
from core.given_plans import evaluate
from core.model.immutable import Immutable, frozen_property
from core.model.plan_by_id import FrozenPlanById, PlanById
from core.model.problem import Problem
from core.model.result import Result
from core.wording import count

K_MEANS, EARLIER_PLAN = "K-means", "the earlier plan"


@dataclass(frozen=True, eq=False)
class Comparison(Immutable):
    """A plan beside another, which is measured on the same problem. Make one with `of` or `with_kmeans`.

    Attributes:
        result: The plan.
        name: What the other is called, as it stands inside a sentence.
        baseline: The other, on this plan's stations, counts, distances and rules. None if it cannot be measured so.
        assignment: Each station's server in the other, by ID, with any stations that are gone.
        changes: What differs from it. None if only one of the two has its servers at separate sites.
        remarks: Sentences on how the other was measured, or why it was not.
        is_kmeans: Whether the other was made by K-means.
    """

    result: Result = field(repr=False)
    name: str
    baseline: Result | None = field(repr=False)
    assignment: Mapping[str, str] = field(repr=False)
    changes: Changes | None = field(repr=False)
    remarks: tuple[str, ...]
    is_kmeans: bool = False

    @classmethod
    def of(cls, result: Result, baseline: Result | Mapping[str, str], name: str = "the baseline") -> "Comparison":
        """Compare with a result, or with each station's server by ID. It is measured again, on `result.problem`."""
        if not isinstance(baseline, Result | Mapping):
            raise InputError("Give the baseline as a Result, or as a mapping of each station's ID to its server's.")
        is_kmeans = isinstance(baseline, Result) and baseline.method == "kmeans"
        plan = PlanById.of(baseline.plan.assignment if isinstance(baseline, Result) else baseline)
        separate = result.problem.separate_sites
        if plan.separate_sites not in (None, separate):
            why = f"This plan cannot be compared with {name}, since only one of them has its servers at separate sites."
            return cls(result, name, None, {}, None, (why,), is_kmeans)
        links, (measured, remarks) = plan.links(separate), _measured(result, plan, name)
        if measured and not any(separate or station != server for station, server in links.items()):  # Only servers.
            links = measured.plan.assignment | dict(links)
        assignment = _with_idle(links, plan.servers)
        return cls(result, name, measured, assignment, changes(result, assignment), tuple(remarks), is_kmeans)

    @classmethod
    def with_kmeans(cls, result: Result) -> "Comparison":
        """Compare with the K-means clusters that set the distance scale, which a solve has already worked out."""
        # Slow to import, and `import core` reaches this module.
        from core.methods.baselines.hosting import hosted
        from core.model.kmeans import reference_assignment

        problem = result.problem
        if (distances := problem.rules.distances) is not None and distances.partial:  # Its gaps are no missing links.
            problem = _in_km(problem)
        clusters = reference_assignment(problem.stations, min(problem.k, problem.n))
        return replace(cls.of(result, hosted(problem, clusters).assignment, K_MEANS), is_kmeans=True)

    @frozen_property
    def figures(self) -> dict[str, Figure]:
        """Each has a `label`, `before`, `now`, their `change` as text and a `verdict`. Only those that compare."""
        return {} if self.baseline is None else side_by_side(self.result, self.baseline)

    @cached_property
    def verdict(self) -> str:
        """The sentence of `gains_and_costs`, or "" with no baseline."""
        return "" if self.baseline is None else gains_and_costs(self.result, self.baseline, self.name)

    @cached_property
    def summary(self) -> str:
        """Such as "2 servers moved, 140 stations reassigned, mean distance −3%", or "" with no `changes`."""
        if (changed := self.changes) is None:
            return ""
        if not any(vars(changed).values()):
            return "No server moved, and no station was reassigned"
        moved, more = min(len(changed.opened), len(changed.closed)), len(changed.opened) - len(changed.closed)
        resized = f"{count(abs(more), 'server')} {'added' if more > 0 else 'removed'}, {moved:,}"
        parts = [f"{resized if more else count(moved, 'server')} moved"]
        parts += [f"{count(len(changed.reassigned), 'station')} reassigned"]
        parts += [f"{len(ids):,} {verb}" for ids, verb in ((changed.added, "new"), (changed.removed, "gone")) if ids]
        if mean := self.figures.get("mean_measured_distance") or self.figures.get("mean_distance_km"):
            parts += [f"mean distance {_in_brief(mean, 'as long')}"]
        # A plan that was not made to survive is priced with its nearest backups, at far more than it was to cost.
        is_unfit = self.result.problem.rules.survive and self.baseline is not None and self.baseline.broken_rules
        if (cost := self.figures.get("total_cost")) and not is_unfit:
            parts += [f"cost {_in_brief(cost, 'as much')}"]
        return ", ".join(parts)


def servers_to_change(comparison: Comparison) -> pd.DataFrame:
    """A row for each server to open or to close, with its stations while it is open."""
    result, changed, sites = comparison.result, comparison.changes, comparison.result.problem.sites
    after, before = (Counter(one.values()) for one in (result.plan.assignment, comparison.assignment))
    rows = [("open", name, after[name]) for name in (changed.opened if changed else ())]
    rows += [("close", name, before[name]) for name in (changed.closed if changed else ())]
    frame = pd.DataFrame(rows, columns=["change", "server_id", "stations"])
    places = {"name": sites.names} if any(sites.names) else {}
    at = pd.DataFrame(places | {"latitude": sites.latitude, "longitude": sites.longitude}, list(sites.ids))
    return frame.join(at.reindex(frame.server_id).reset_index(drop=True))  # A closed server's site may be gone.


def reassigned_stations(comparison: Comparison) -> pd.DataFrame:
    """A row for each station whose server changes."""
    frame = comparison.result.to_frame().rename(columns={"server_id": "to_server_id"})
    frame = frame[frame.station_id.isin(comparison.changes.reassigned if comparison.changes else ())]
    frame = frame.assign(from_server_id=[comparison.assignment[name] for name in frame.station_id])
    return frame.filter(["station_id", "name", "from_server_id", "to_server_id", "queries", "distance_km"])


def _measured(result: Result, plan: PlanById, name: str) -> tuple[Result | None, list[str]]:
    """The other plan on this one's problem, and remarks on that."""
    problem, usable, remarks = result.problem, _still_there(result.problem, plan), []
    if missing := problem.n - len(usable.keys() | set(() if problem.separate_sites else usable.values())):
        remarks.append(f"In {name}, the nearest server is taken for {count(missing, 'station')} that it gives none.")
    with suppress(InputError):
        return evaluate(_on_one_scale(result), usable), remarks
    if problem.places.measured:
        lengths = f"{problem.places.words.link}s"
        remarks.append(f"Not all the {lengths} of {name} are known, so links are compared in km, as straight lines.")
        with suppress(InputError):
            return evaluate(_in_km(problem), usable), remarks
    return None, [
        f"The figures of {name} cannot be worked out, since it is no plan for these {problem.places.site_noun}s."
    ]


def _still_there(problem: Problem, plan: PlanById) -> PlanById:
    """The plan without the stations that are gone. A server whose site is gone has closed."""
    stations, sites, links = problem.stations.row_of, problem.sites.row_of, plan.links(problem.separate_sites)
    kept = {station: server for station, server in links.items() if station in stations and server in sites}
    return _with_idle(kept, [name for name in plan.servers if problem.separate_sites and name in sites], plan.backups)


def _with_idle(links: Mapping[str, str], servers: Iterable[str], backups: Mapping[str, str] | None = None) -> PlanById:
    busy = set(links.values())
    return FrozenPlanById(links, (name for name in servers if name not in busy), backups=backups)


def _on_one_scale(result: Result) -> Problem:
    """The problem with its distance scale fixed, so that another K needs no clustering."""
    problem = result.problem
    fixed = problem if problem.raw_units else replace(problem, distance_scale=result.scales.distance)
    return fixed.with_scales(result.scales)


def _in_km(problem: Problem) -> Problem:
    rules = replace(problem.rules, distances=None, max_distance=None, backup_distance=None)
    return replace(problem, rules=rules, distance_scale=1.0, raw_units=False)


def _in_brief(figure: Figure, as_large: str) -> str:
    if figure.now and not figure.before:
        return "up from 0"
    return figure.change.replace("times", f"times {as_large}") or "unchanged"
