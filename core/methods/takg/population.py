"""The plans that the search keeps, and which of them breeds next."""

from dataclasses import dataclass, replace

import numpy as np

from core.methods.takg.records import Layout
from core.methods.takg.schedule import Gauge, Traits

SIZE = 6
PROMISE = 0.015  # A new line tends to improve by about this share as it is worked on, so it is ranked as if it had.
FATIGUE = 0.002  # A line loses this much rank for each iteration in a row that does not improve it.


@dataclass(frozen=True, eq=False)
class Member:
    """A scored plan. `age` counts the iterations spent on its line, and `idle` the latest ones that gained nothing."""

    layout: Layout
    score: float
    valid: bool
    gauge: Gauge
    traits: Traits
    age: int = 0
    idle: int = 0

    @property
    def prospect(self) -> float:
        return self.score * (1 - PROMISE / (1 + self.age) + FATIGUE * self.idle)


class Population:
    def __init__(self, first: Member) -> None:
        self.members = [first]
        self.best = first

    def select(self, rng: np.random.Generator) -> tuple[Member, Member]:
        """The most promising plan, and a mate for it: the better of two others."""
        parent = min(self.members, key=lambda member: member.prospect)
        others = [member for member in self.members if member is not parent] or [parent]
        return parent, min((others[index] for index in rng.integers(len(others), size=2)), key=lambda m: m.score)

    def admit(self, *newcomers: Member) -> None:
        """Start new lines. The least promising lines end, but never the one that holds the best plan."""
        self.best = min([self.best, *newcomers], key=lambda plan: plan.score)
        self.members += newcomers
        while len(self.members) > SIZE:
            mortal = (plan for plan in self.members if plan.layout is not self.best.layout)
            self.members.remove(max(mortal, key=lambda plan: plan.prospect))

    def succeed(self, parent: Member, child: Member) -> None:
        """Continue the parent's line, with the child if it is better."""
        gained = child.score < parent.score * (1 - 1e-4)
        heir = child if child.score < parent.score else replace(parent, traits=child.traits)
        self.members.remove(parent)
        self.admit(replace(heir, age=parent.age + 1, idle=0 if gained else parent.idle + 1))
