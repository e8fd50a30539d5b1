"""What the solver seeks, in terms of the named figures that a model gives for an allocation."""

from collections.abc import Mapping
from dataclasses import dataclass

Figures = Mapping[str, float]


@dataclass(frozen=True)
class Constraint:
    name: str
    figure: str
    bound: float
    sense: int
    """1 if the figure must be at least the bound, -1 if at most."""

    def slack(self, figures: Figures) -> float:
        """Negative where it is broken."""
        return self.sense * (figures[self.figure] - self.bound)


@dataclass(frozen=True)
class Goal:
    """Maximise the sum of the figures in `objective`, each times its coefficient."""

    objective: Mapping[str, float]
    constraints: tuple[Constraint, ...] = ()

    def value(self, figures: Figures) -> float:
        return sum(coefficient * figures[name] for name, coefficient in self.objective.items())

    def is_met(self, figures: Figures) -> bool:
        return all(constraint.slack(figures) >= 0 for constraint in self.constraints)
