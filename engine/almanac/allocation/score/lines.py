"""The lines of one class of assets that are tested for impairment: equity, property or bond funds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from almanac.allocation.score.triggers import ImpairmentRules
from almanac.arrays import Array, BoolArray, ratio

LineClass = Literal["equity", "property", "bond_funds"]


@dataclass(frozen=True)
class Line:
    """An opening line or lot. Its amounts are in the unit of the reserves."""

    kind: LineClass
    cost: float
    market: float
    provision: float = 0.0
    recoverable: float = 0.0
    """The recoverable value, if `years_held` is not 0: the years left of the commitment to hold the line."""
    years_held: int = 0


@dataclass(eq=False)
class Lines:
    """Arrays of shape (lines, scenarios). The last line takes every purchase, at average cost."""

    cost: Array
    market: Array
    provision: Array
    recoverable: Array
    years_held: Array

    @classmethod
    def opening(cls, lines: Sequence[Line], scenarios: int) -> "Lines":
        columns = np.array([(x.cost, x.market, x.provision, x.recoverable, x.years_held) for x in lines], dtype=float)
        return cls(*np.repeat(columns.T[:, :, None], scenarios, axis=2))

    @property
    def book(self) -> Array:
        """Net of impairment."""
        return (self.cost - self.provision).sum(axis=0)

    @property
    def value(self) -> Array:
        return self.market.sum(axis=0)

    def age(
        self, growth: Array, depreciation: float, rules: ImpairmentRules, trigger: Callable[[Array, Array], BoolArray]
    ) -> Array:
        """Move the prices, depreciate, and update the provisions. Gives the depreciation.

        A line that has a provision keeps one without a new test, until its loss is gone or its commitment ends.
        """
        opening, written_off = self._price(), depreciation * self.cost
        self.market, self.cost = self.market * growth, self.cost - written_off
        closing, expired = self._price(), self.years_held == 1
        self.years_held = np.where(closing > 1, 0.0, np.maximum(self.years_held - 1, 0.0))
        impaired = (self.years_held > 0) | ((self.provision > 0) & ~expired)
        triggered = ~impaired & trigger(opening, closing)
        if rules.recoverable:
            self.recoverable = np.where(triggered, rules.uplift * self.market, self.recoverable)
            self.years_held = np.where(triggered, rules.recovery_years, self.years_held)
        worth = np.maximum(self.market, self.recoverable * (self.years_held > 0))
        self.provision = (impaired | triggered) * np.maximum(self.cost - worth, 0.0)
        return written_off.sum(axis=0)

    def trade(self, change: Array) -> tuple[Array, Array]:
        """Move the net book value by `change`. Gives the cash received and the gain over cost.

        A sale is pro rata over the lines that the insurer has not undertaken to hold, and stops when they are gone.
        """
        free, bought = self.years_held == 0, np.maximum(change, 0.0)
        sold = free * np.clip(ratio(-change, (free * (self.cost - self.provision)).sum(axis=0)), 0.0, 1.0)
        proceeds, cost = (sold * self.market).sum(axis=0), (sold * self.cost).sum(axis=0)
        for amounts in (self.cost, self.market, self.provision):
            amounts *= 1 - sold
        for amounts in (self.cost, self.market, self.recoverable):
            amounts[-1] += bought
        return proceeds - bought, proceeds - cost

    def _price(self) -> Array:
        """Market value over cost; 1 for an empty line."""
        return np.divide(self.market, self.cost, out=np.ones(self.cost.shape), where=self.cost > 0)
