"""A plan as the dashboard holds it: with its case, its colours, and what has been worked out from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import core
from dashboard.workspace.settings import Case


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
