"""Lasting impairment (provision pour dépréciation durable, PDD) of one line, a year ahead, without simulation.

x is the line's market value over its cost, a geometric Brownian motion. The line is impaired if x stays below the
threshold s throughout the last six months. Amounts are per unit of cost.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from almanac.arrays import Array, floats
from almanac.errors import InputError
from almanac.lognormal import black_put

Method = Literal["exact", "thesis", "shortcut"]
"""Exact integrals; the published amount with the exact probability; or with the published shortcut for it too."""

_TAIL = 9.0


def bridge_probability(opening: ArrayLike, closing: ArrayLike, vol: float, threshold: float) -> Array:
    """The probability of impairment given x at both year ends, by the Brownian bridge.

    q = N((b0 + b1)/v) - exp(-2 b0 b1 / v^2) N((b0 - b1)/v), with b = ln(s/x); 0 if the closing x is not below s.
    """
    vol = max(vol, 1e-7)
    with np.errstate(divide="ignore"):
        first, last = (np.log(threshold / np.maximum(floats(x), 1e-300)) / vol for x in (opening, closing))
    below = np.maximum(last, 0.0)
    crossed = np.exp(np.minimum(-2 * first * below + log_ndtr(first - below), 0.0))
    return np.where(last > 0, np.maximum(ndtr(first + below) - crossed, 0.0), 0.0)


@dataclass(frozen=True)
class Price:
    """The law of x, and the threshold that it is tested against."""

    drift: float
    vol: float
    threshold: float = 0.8

    @property
    def _log_drift(self) -> float:
        return self.drift - self.vol**2 / 2

    def _score(self, start: float, level: float, time: float) -> float:
        return (math.log(level / start) - self._log_drift * time) / (self.vol * math.sqrt(time))

    def below(self, start: float, level: float, time: float = 1.0) -> float:
        """The probability of ending below `level`."""
        return float(ndtr(self._score(start, level, time)))

    def mean_below(self, start: float, level: float, time: float = 1.0) -> float:
        """The mean of x, given that it ends below `level`."""
        score = self._score(start, level, time)
        return start * math.exp(self.drift * time + log_ndtr(score - self.vol * math.sqrt(time)) - log_ndtr(score))

    def put(self, start: float, strike: float) -> float:
        """E[(strike - x)+] after a year."""
        return float(black_put(start * math.exp(self.drift), strike, self.vol))

    def stays_below(self, start: float) -> float:
        """The probability of staying below the threshold for half a year, by the reflection principle."""
        if start >= self.threshold:
            return 0.0
        barrier, trend, width = math.log(self.threshold / start), self._log_drift / 2, self.vol / math.sqrt(2)
        reflected = 4 * trend * barrier / self.vol**2 + log_ndtr(-(barrier + trend) / width)
        return max(float(ndtr((barrier - trend) / width)) - math.exp(reflected), 0.0)

    def trigger_probability(self, start: float, method: Method = "exact") -> float:
        """Of being impaired at the year end. The shortcut puts the mid-year price at its median."""
        return self.stays_below(self._median(start)) if method == "shortcut" else self._over_trigger(start, 0.0)

    def expected_provision(
        self,
        start: float,
        provisioned: bool = False,
        recoverable: float | None = None,
        uplift: float = 1.0,
        method: Method = "exact",
    ) -> float:
        """The expected closing provision.

        `recoverable` is a recoverable value already fixed. An `uplift` g above 1 lets a line that triggers take g x.
        """
        if recoverable is not None:
            if provisioned != (recoverable < 1):
                raise InputError(
                    f"A recoverable value of {recoverable:g} goes with {'no' if provisioned else 'an'} opening "
                    "provision. A line has one exactly when that value is below its cost, 1: mend either."
                )
            return self.put(start, 1.0) - self.put(start, recoverable) if provisioned else 0.0
        if provisioned:
            if uplift > 1:
                raise InputError(
                    "A line with an opening provision has already fixed its recoverable value, if it may use one. "
                    "Give that value, or no uplift."
                )
            return self.put(start, 1.0)
        if method == "exact":
            return self._over_trigger(start, uplift)
        probability = self.trigger_probability(start, method)
        if uplift > 1 and probability >= self.below(start, 1 / uplift):
            return uplift * self.put(start, 1 / uplift)
        return max(probability * (1 - uplift * self.mean_below(self._median(start), self.threshold, 0.5)), 0.0)

    def linear_rule_provision(self, start: float, margin: float, uplift: float = 1.0) -> float:
        """The expected provision if the test is that x1 and (x0 + x1)/2 be below the threshold less `margin`."""
        lowered = self.threshold - margin
        level = min(lowered, 2 * lowered - start, 1 / uplift)
        return self.below(start, level) * (1 - uplift * self.mean_below(start, level)) if level > 0 else 0.0

    def _median(self, start: float) -> float:
        return start * math.exp(self._log_drift / 2)

    def _over_trigger(self, start: float, uplift: float) -> float:
        """E[q (1 - g x1)+], which is the probability of the trigger when g = 0."""
        from scipy.integrate import quad

        def integrand(score: float) -> float:
            end = start * math.exp(self._log_drift + self.vol * score)
            chance = float(bridge_probability(start, end, self.vol, self.threshold))
            return math.exp(-(score**2) / 2) * chance * (1 - uplift * end)

        top = min(self._score(start, min(self.threshold, 1 / max(uplift, 1.0)), 1.0), _TAIL)
        return float(quad(integrand, -_TAIL, top, epsabs=1e-11)[0]) / math.sqrt(2 * math.pi) if top > -_TAIL else 0.0


def matching_margin(lines: Sequence[tuple[Price, float, float]], uplift: float = 1.0) -> float:
    """The margin with which the linear rule expects the exact first-year provision of lines (law, x, cost) together."""
    from scipy.optimize import bisect

    exact = sum(cost * price.expected_provision(start, uplift=uplift) for price, start, cost in lines)
    if exact <= 1e-12 * sum(cost for _, _, cost in lines):
        return 0.0

    def excess(margin: float) -> float:
        return sum(cost * price.linear_rule_provision(start, margin, uplift) for price, start, cost in lines) - exact

    highest = max(price.threshold for price, _, _ in lines)
    return float(bisect(excess, -max(start for _, start, _ in lines) - 1, highest, xtol=1e-10))
