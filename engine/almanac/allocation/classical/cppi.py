"""Constant proportion portfolio insurance (Perold and Sharpe, 1988): exposure = multiple x (value - floor)."""

import math
from dataclasses import dataclass

import numpy as np

from almanac.arrays import Array, Numbers


@dataclass(frozen=True)
class Cppi:
    guarantee: float
    """The amount due at the term."""
    multiple: float
    rate: float
    """Of the safe asset, annually compounded."""
    term: float
    max_exposure: float = 1.0
    """As a share of the fund's value. Above 1, the fund borrows at `rate`."""

    def floor(self, time: Numbers) -> Numbers:
        """The guarantee, discounted from the term."""
        return self.guarantee * (1 + self.rate) ** (time - self.term)

    def exposure(self, value: Numbers, time: Numbers) -> Numbers:
        return np.maximum(np.minimum(self.multiple * (value - self.floor(time)), self.max_exposure * value), 0.0)

    def advance(self, value: Numbers, time: float, years: float, growth: Numbers) -> Numbers:
        """The value `years` later, during which the risky asset is multiplied by `growth` and nothing is traded."""
        exposure = self.exposure(value, time)
        return exposure * growth + (value - exposure) * (1 + self.rate) ** years

    def along(self, value: float, times: Array, prices: Array) -> Array:
        """The fund's value at each time, if it is rebalanced at each."""
        values = np.full(len(times), value)
        for step in range(1, len(times)):
            years, growth = times[step] - times[step - 1], prices[step] / prices[step - 1]
            values[step] = self.advance(values[step - 1], times[step - 1], years, growth)
        return values

    def simulate(self, value: float, growth: float, vol: float, steps: int, paths: int, seed: int) -> Array:
        """Independent values at the term. The risky asset is lognormal, with an expected yearly return of `growth`."""
        rng, years = np.random.default_rng(seed), self.term / steps
        drift, deviation = (math.log1p(growth) - vol**2 / 2) * years, vol * math.sqrt(years)
        values = np.full(paths, value)
        for step in range(steps):
            values[:] = self.advance(values, step * years, years, np.exp(rng.normal(drift, deviation, paths)))
        return values
