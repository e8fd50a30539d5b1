"""Closed forms for one put: hedged at intervals with trading costs, or left unhedged."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from almanac.arrays import Array, floats
from almanac.errors import InputError
from almanac.lognormal import black_put
from almanac.pricing.european import density, european_put, upper_d

_MEAN_ABSOLUTE = math.sqrt(2 / math.pi)
"""Of a standard normal."""


def leland_vol(vol: ArrayLike, round_trip: ArrayLike, rebalances: ArrayLike) -> Array:
    """sigma sqrt(1 + k sqrt(2/pi) / (sigma sqrt(dt))): a price at it pays for the trades (Leland, 1985)."""
    vol = floats(vol)
    return np.sqrt(vol**2 + vol * floats(round_trip) * _MEAN_ABSOLUTE * np.sqrt(floats(rebalances)))


def rebalancing_dates(term: float, rebalances: int) -> int:
    steps = round(term * rebalances)
    if abs(steps - term * rebalances) > 1e-6:
        raise InputError(
            f"A term of {term:g} years is not a whole number of periods at {rebalances} rebalancings a year. "
            "Change one of the two."
        )
    return steps


def hedging_error_variance(
    spot: float, strike: float, rate: float, vol: float, term: float, drift: float, round_trip: float, rebalances: int
) -> float:
    """Of the total gain of a delta hedge run at Leland's volatility, trading costs included (Toft, 1996).

    The sum over the dates of E[(gamma S^2)^2] / 4, times the variance of (dS/S)^2 + k |dS/S| over one period.
    """
    period = 1 / rebalances
    times = period * np.arange(rebalancing_dates(term, rebalances))
    if vol == 0 or strike == 0:
        return 0.0
    left, raised = term - times, float(leland_vol(vol, round_trip, rebalances)) ** 2
    centre = math.log(spot / strike) + (drift - vol**2 / 2) * times + (rate - raised / 2) * left
    spread = 1 + 2 * vol**2 * times / (raised * left)
    squared_gamma = np.exp(-2 * rate * left - centre**2 / (raised * left * spread)) / (raised * left * np.sqrt(spread))
    move = vol * math.sqrt(period)
    one_period = round_trip**2 * (1 - 2 / math.pi) * move**2 + 2 * round_trip * _MEAN_ABSOLUTE * move**3 + 2 * move**4
    return float(strike**2 / (2 * math.pi) * squared_gamma.sum() * one_period / 4)


def payoff_moments(
    spot: ArrayLike, strike: ArrayLike, vol: ArrayLike, term: ArrayLike, drift: ArrayLike
) -> tuple[Array, Array]:
    """Mean and standard deviation of a put's payoff, not discounted, when the fund is expected to grow at `drift`."""
    strike, term = floats(strike), floats(term)
    forward, v = floats(spot) * np.exp(floats(drift) * term), floats(vol) * np.sqrt(term)
    d, mean = upper_d(forward, strike, v), black_put(forward, strike, v)
    second = strike**2 * ndtr(v - d) - 2 * strike * forward * ndtr(-d) + forward**2 * np.exp(v**2) * ndtr(-d - v)
    return mean, np.where(v > 0, np.sqrt(np.maximum(second - mean**2, 0)), 0.0)


def yearly_puts_cost(spot: float, strike: float, rate: float, vol: float, years: int) -> float:
    """Today's price of buying a one-year put of one strike every year, and holding each to its expiry."""
    return float(european_put(spot, strike, rate, vol, np.arange(1, years + 1)).sum())


@dataclass(frozen=True)
class TimingRisk:
    variance: float
    price_part: float
    """The part that is seen when the cost is taken for a draw among today's put prices."""


def two_date_risk(lives: int, premium: float, rate: float, vol: float, drift: float) -> TimingRisk:
    """Lives die after one year or two with equal odds, and the insurer holds puts for the expected numbers.

    Each death beyond those expected in the first year costs X = (K - S1)+ - Put(S1, K, 1), so the variance of the
    extra cost is Var(deaths) E[X^2].
    """
    z = np.linspace(-9, 9, 36_001)
    fund, weights = premium * np.exp(drift - vol**2 / 2 + vol * z), density(z) * (z[1] - z[0])
    gap = np.maximum(premium - fund, 0) - european_put(fund, premium, rate, vol, 1)
    return TimingRisk(lives / 4 * float(weights @ gap**2), lives / 4 * float(weights @ gap) ** 2)
