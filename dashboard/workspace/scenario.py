"""A plan as the dashboard holds it: with its case, its colours, and what has been worked out from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import core
from dashboard.workspace.settings import GIVEN, Case

# As notes on the result, these marks go wherever the plan does: into each export, and back out of a saved file.
EDITED = "This plan was edited by hand."
TODAYS = "This is today's network, measured as it stands."


@dataclass(frozen=True, eq=False)
class Scenario:
    case: Case
    result: core.Result
    colours: NDArray[np.uint8]
    interim: bool = False  # The best so far of a solve that had not ended.

    @property
    def plan(self) -> core.Plan:
        return self.result.plan

    @property
    def stations(self) -> core.Stations:
        return self.result.problem.stations

    @property
    def given(self) -> bool:
        """Whether it was only measured, as today's network and an edited plan are."""
        return self.result.method == GIVEN

    @property
    def edited(self) -> bool:
        return self.given and EDITED in self.result.notes

    @property
    def is_today(self) -> bool:
        return self.given and TODAYS in self.result.notes

    @property
    def start(self) -> Mapping[str, str] | None:
        """The plan that was on the map before, if this one came of it and the settings name no earlier plan."""
        return self.result.problem.rules.previous if self.case.settings.rules.previous is None else None

    @cached_property
    def assignment(self) -> Mapping[str, str]:
        return self.plan.assignment

    def as_final(self) -> "Scenario":
        """For keeping or saving. The best so far counts as the plan of a solve that was stopped there."""
        if not self.interim:
            return self
        return replace(self, result=replace(self.result, stopped_early=True), interim=False)

    @cached_property
    def servers(self) -> pd.DataFrame:
        return self.result.servers_frame()

    @cached_property
    def failures(self) -> pd.DataFrame:
        return core.failures(self.result)


def coloured(case: Case, result: core.Result, like: Scenario | None, interim: bool = False) -> Scenario:
    """A scenario whose stations keep, where they can, the colours that they have in `like`."""
    colours = core.territory_colours(result.plan, None if like is None else (like.plan, like.colours))
    return Scenario(case, result, colours, interim)
