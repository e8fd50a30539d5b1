"""The one scenario-set type that the projection consumes, whatever model or file stands behind it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from almanac.arrays import Array, IntArray
from almanac.curves.curve import Curve

BLOCK_SIZE = 128


@dataclass(frozen=True, eq=False)
class ScenarioBlock:
    """Consecutive scenarios at the year ends 0, 1, ..., T. Arrays are C-contiguous, with the scenario last."""

    deflator: Array
    """(T + 1, n), from 1."""
    zero_coupon: Array
    """(T + 1, M, n): the price at t of 1 paid at t + m, for m = 1, ..., M."""
    equity: Array
    """(T + 1, n): total-return index, from 1."""
    property: Array
    """(T + 1, n): total-return index, from 1."""
    inflation: Array | None = None
    """(T + 1, n): price index, from 1, if the set has one."""


class ScenarioSet(ABC):
    """Scenarios made or read block by block, so that memory does not grow with their number."""

    @property
    @abstractmethod
    def groups(self) -> IntArray:
        """Edges 0, ..., count of the independent groups of scenarios, from which standard errors come."""

    @property
    @abstractmethod
    def initial_curve(self) -> Curve:
        """The zero-coupon curve at time 0."""

    @property
    def values_cash_flows(self) -> bool:
        """Whether deflated flows are market values. False for a real-world set that has no deflator."""
        return True

    @abstractmethod
    def block(self, start: int, stop: int, years: int, maturities: int) -> ScenarioBlock:
        """Scenarios `start` to `stop` - 1. Safe to call from several threads; refuses a set that is too short."""

    @abstractmethod
    def shocked(self, direction: str, curve: Curve) -> "ScenarioSet":
        """The same random draws after the interest shock `up` or `down`, which takes the initial curve to `curve`."""

    @property
    def count(self) -> int:
        return int(self.groups[-1])

    def spans(self, size: int = BLOCK_SIZE) -> list[tuple[int, int]]:
        """The (start, stop) of each block."""
        return [(start, min(start + size, self.count)) for start in range(0, self.count, size)]
