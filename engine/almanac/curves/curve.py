"""A zero-coupon curve on whole maturities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from almanac.arrays import Array, floats
from almanac.errors import InputError

LONGEST_MATURITY = 150


@dataclass(frozen=True, eq=False)
class Curve:
    """Annually compounded zero rates at 1, 2, ... years. Forward rates are constant within each year."""

    rates: Array

    @classmethod
    def flat(cls, rate: float, years: int = LONGEST_MATURITY) -> "Curve":
        return cls(np.full(years, float(rate)))

    @classmethod
    def from_prices(cls, prices: ArrayLike) -> "Curve":
        """From zero-coupon prices at 1, 2, ... years."""
        prices = floats(prices)
        return cls(prices ** (-1 / np.arange(1, len(prices) + 1)) - 1)

    @classmethod
    def through(cls, maturities: ArrayLike, rates: ArrayLike) -> "Curve":
        """The curve through the given points, with constant forward rates between them and nothing beyond."""
        maturities, rates = sorted_points(maturities, rates)
        years = np.arange(1, int(maturities[-1]) + 1)
        if not len(years):
            raise InputError(f"The curve stops at {maturities[-1]:g} years. Give rates to 1 year at least.")
        if np.array_equal(years, maturities):
            return cls(rates)
        return cls(np.expm1(log_growth(maturities, rates, years) / years))

    @property
    def years(self) -> int:
        return len(self.rates)

    @property
    def maturities(self) -> Array:
        return np.arange(1.0, self.years + 1)

    @cached_property
    def prices(self) -> Array:
        """Zero-coupon prices at 0, 1, 2, ... years."""
        return np.r_[1.0, (1 + self.rates) ** -self.maturities]

    def discount(self, times: ArrayLike) -> Array:
        """Zero-coupon prices at any times within the curve."""
        times = floats(times)
        self.require(float(times.max(initial=0.0)))
        return np.exp(np.interp(times, np.arange(self.years + 1), np.log(self.prices)))

    def require(self, years: float) -> None:
        """Refuse a calculation that looks past the end of the curve."""
        _require(self.years, years)


def log_growth(maturities: ArrayLike, rates: ArrayLike, times: ArrayLike) -> Array:
    """-ln P(t) at any times up to the last point, with constant forward rates between the points."""
    (maturities, rates), times = sorted_points(maturities, rates), floats(times)
    _require(maturities[-1], times.max(initial=0.0))
    return floats(np.interp(times, np.r_[0, maturities], np.r_[0, maturities * np.log1p(rates)]))


def _require(last: float, needed: float) -> None:
    if needed > last + 1e-9:
        raise InputError(
            f"The curve stops at {last:g} years and {needed:g} are needed. "
            "Give a longer curve: ALM_CURVE extends one to 150 years."
        )


def sorted_points(maturities: ArrayLike, rates: ArrayLike) -> tuple[Array, Array]:
    """The points of a curve, checked and in order of maturity."""
    maturities, rates = floats(maturities).ravel(), floats(rates).ravel()
    if len(maturities) != len(rates) or not len(rates):
        raise InputError(f"There are {len(maturities)} maturities and {len(rates)} rates. Give one rate per maturity.")
    order = np.argsort(maturities)
    maturities, rates = maturities[order], rates[order]
    if maturities[0] <= 0:
        raise InputError(f"The maturity {maturities[0]:g} is not positive. Remove that point.")
    if (repeated := maturities[1:][np.diff(maturities) == 0]).size:
        raise InputError(f"The maturity {repeated[0]:g} is given twice. Keep one rate per maturity.")
    return maturities, rates
