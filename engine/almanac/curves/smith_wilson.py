"""Smith-Wilson extrapolation as EIOPA applies it (Delegated Regulation 2015/35, articles 44 to 47)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from almanac.arrays import Array, floats
from almanac.curves.curve import LONGEST_MATURITY, Curve, sorted_points
from almanac.errors import InputError

_ALPHA_FLOOR = 0.05
_ALPHA_CEILING = 1.0
_CONVERGENCE_GAP = 1e-4


@dataclass(frozen=True, eq=False)
class SmithWilson:
    """P(t) = exp(-w t) (1 + sum_j H(t, u_j) Qb_j), with w = ln(1 + UFR) and H Wilson's function."""

    maturities: Array
    weights: Array
    """The vector Qb."""
    ufr: float
    alpha: float

    def curve(self, years: int = LONGEST_MATURITY) -> Curve:
        times = np.arange(1.0, years + 1)
        prices = (1 + self.ufr) ** -times * (1 + _wilson(times, self.maturities, self.alpha) @ self.weights)
        if (prices <= 0).any():
            raise InputError(
                f"With alpha {self.alpha:g} the extrapolated price at {times[prices <= 0][0]:g} years is not positive: "
                "the last forward rate is too far above the UFR. Check the longest rates, or raise alpha."
            )
        return Curve.from_prices(prices)

    def gap(self, time: float) -> float:
        """Distance between the forward intensity at `time` and its limit."""
        tail = np.sinh(self.alpha * self.maturities) @ self.weights * np.exp(-self.alpha * time)
        return float(abs(self.alpha * tail / (1 + self.alpha * self.maturities @ self.weights - tail)))


def fit_smith_wilson(
    maturities: ArrayLike, rates: ArrayLike, ufr: float, alpha: float | None = None, convergence: float | None = None
) -> SmithWilson:
    """Fit annually compounded zero rates exactly.

    Without `alpha`, it is the smallest value from 0.05, to 6 decimals, that brings the forward rate within one basis
    point of the UFR `convergence` years after the last maturity: by default 40 years, and not before year 60.
    """
    maturities, rates = sorted_points(maturities, rates)
    excess = ((1 + ufr) / (1 + rates)) ** maturities - 1

    def fitted(speed: float) -> SmithWilson:
        weights = np.linalg.solve(_wilson(maturities, maturities, speed), excess)
        return SmithWilson(maturities, floats(weights), ufr, speed)

    if alpha is not None:
        return fitted(alpha)
    point = max(maturities[-1] + 40, 60) if convergence is None else maturities[-1] + convergence

    def converges(millionths: int) -> bool:
        return fitted(millionths / 1e6).gap(point) <= _CONVERGENCE_GAP

    # The gap is not monotone in alpha, so walk up to the first value that converges before bisecting.
    floor, step = round(_ALPHA_FLOOR * 1e6), 20_000
    high = next((trial for trial in range(floor, round(_ALPHA_CEILING * 1e6) + step, step) if converges(trial)), None)
    if high is None:
        raise InputError(
            f"No alpha up to {_ALPHA_CEILING:g} reaches the UFR by year {point:g}. "
            "Lengthen the convergence period, or give alpha."
        )
    low = max(high - step, floor - 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if converges(middle) else (middle, high)
    return fitted(high / 1e6)


def _wilson(times: Array, maturities: Array, alpha: float) -> Array:
    low, high = np.minimum.outer(times, maturities), np.maximum.outer(times, maturities)
    return alpha * low - np.exp(-alpha * high) * np.sinh(alpha * low)
