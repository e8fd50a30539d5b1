"""The extrapolation that replaces Smith-Wilson from 30 January 2027 (articles 46 and 46a)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from almanac.arrays import Array
from almanac.curves.curve import LONGEST_MATURITY, Curve


@dataclass(frozen=True, eq=False)
class Smoothing:
    """Beyond the first smoothing point, forward rates move from the last liquid forward rate (LLFR) to the UFR."""

    point: int
    """The first smoothing point."""
    start: int
    """The liquid maturity before it."""
    weights: Mapping[int, float]
    """The LLFR's weights by maturity, from `point` on. They sum to 1."""
    speed: float

    def last_liquid_forward(self, liquid: Curve) -> float:
        """w_FSP f(start, FSP) + sum of w_m f(FSP, m), continuously compounded."""
        logs = -np.log(liquid.prices)

        def forward(maturity: int) -> float:
            start = self.start if maturity == self.point else self.point
            return float(logs[maturity] - logs[start]) / (maturity - start)

        return sum(weight * forward(maturity) for maturity, weight in self.weights.items())

    def extrapolate(
        self, liquid: Curve, ufr: float, volatility_adjustment: float = 0.0, years: int = LONGEST_MATURITY
    ) -> Array:
        """Annually compounded rates at 1 to `years`.

        f(FSP, FSP + h) = ln(1 + UFR) + (LLFR - ln(1 + UFR)) (1 - exp(-a h)) / (a h). The volatility adjustment adds
        ln(1 + VA) to the forward rates up to the FSP, and so w_FSP ln(1 + VA) to the LLFR.
        """
        spread, ultimate = np.log1p(volatility_adjustment), np.log1p(ufr)
        last = self.last_liquid_forward(liquid) + self.weights.get(self.point, 0.0) * spread
        head = liquid.rates[: self.point] + volatility_adjustment * (1 + liquid.rates[: self.point])
        beyond = np.arange(1.0, years - self.point + 1)
        forwards = ultimate * beyond - (last - ultimate) * np.expm1(-self.speed * beyond) / self.speed
        return np.r_[head, np.expm1((self.point * np.log1p(head[-1]) + forwards) / (self.point + beyond))]
