"""Yield, duration and convexity of fixed cash flows (Macaulay, 1938). Rates are annually compounded."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from almanac.arrays import Array, floats
from almanac.errors import InputError

_LOWEST_YIELD, _HIGHEST_YIELD = -0.9, 10.0


class RateRisk(NamedTuple):
    """Of a value V when every zero rate moves by the same dr."""

    value: float
    duration: float
    """The mean date of the flows, weighted by their present values."""
    modified_duration: float
    """-(dV/dr) / V"""
    convexity: float
    """(d2V/dr2) / V"""


@dataclass(frozen=True, eq=False)
class CashFlows:
    times: Array
    amounts: Array

    def risk(self, rates: ArrayLike) -> RateRisk:
        """At one yield, or at a zero rate for each flow."""
        growth = 1 + floats(rates)
        values = self.amounts * growth**-self.times
        if abs(total := float(values.sum())) <= 1e-12 * np.abs(values).sum():
            raise InputError("The cash flows are worth 0, so they have no duration. Check their signs.")
        dated = self.times * values / total
        convexity = ((self.times + 1) * dated / growth**2).sum()
        return RateRisk(total, float(dated.sum()), float((dated / growth).sum()), float(convexity))

    def yield_at(self, price: float) -> float:
        """The rate at which the flows are worth `price`. It is refused unless it is the only one."""
        from scipy.optimize import brentq

        times, at = np.unique(np.r_[0.0, self.times], return_inverse=True)
        net = np.bincount(at, np.r_[-price, self.amounts])

        def value(log_growth: float) -> float:
            exponents = -log_growth * times
            return float(net @ np.exp(exponents - exponents.max()))  # scaled against overflow

        # One change of sign allows one root at most (Descartes); with more, the roots are looked for.
        changes = np.count_nonzero(np.diff(np.sign(net[net != 0])))
        grid = np.linspace(math.log1p(_LOWEST_YIELD), math.log1p(_HIGHEST_YIELD), 2 if changes < 2 else 5000)
        crossings = np.flatnonzero(np.diff([value(point) > 0 for point in grid]))
        roots = [math.expm1(brentq(value, grid[index], grid[index + 1], xtol=1e-15)) for index in crossings]
        if not roots:
            raise InputError(
                f"No yield from {_LOWEST_YIELD:.0%} to {_HIGHEST_YIELD:.0%} gives a price of {price:.10g}. "
                "Check that the price and the cash flows are in the same unit."
            )
        if len(roots) > 1:
            listed = ", ".join(f"{root:.4%}" for root in roots)
            raise InputError(f"The cash flows change sign, and have several yields: {listed}. Value them at a rate.")
        return roots[0]


def bond_flows(coupon_rate: float, maturity: float, frequency: int = 1, nominal: float = 1.0) -> CashFlows:
    """A bullet bond. Coupons are counted back from maturity, so the first is whole however soon it comes."""
    count = max(math.ceil(maturity * frequency - 1e-9), 1)
    amounts = np.full(count, nominal * coupon_rate / frequency)
    amounts[-1] += nominal
    return CashFlows(maturity - np.arange(count)[::-1] / frequency, amounts)
