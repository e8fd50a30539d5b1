"""From a table of zero rates to the four curves that a valuation needs, under either regime."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from almanac.arrays import Array, floats
from almanac.curves import euro
from almanac.curves.curve import LONGEST_MATURITY, Curve, log_growth, sorted_points
from almanac.curves.shocks import UFR_SHIFT_2027, Direction, floor_2027, shock_2016, shock_2027
from almanac.curves.smith_wilson import fit_smith_wilson
from almanac.curves.smoothing import Smoothing
from almanac.errors import InputError

LONGEST_LIQUID_MATURITY = 50
"""No market is liquid beyond it, so a curve that goes further has been extrapolated already."""


@dataclass(frozen=True)
class CurveRules:
    """How to build the curves. It holds the parameters of both regimes, and `regime` picks those that count."""

    regime: str = "2016"
    ufr: float = euro.LATEST_UFR
    extrapolation: Literal["auto", "always", "never"] = "auto"
    volatility_adjustment: float = 0.0

    last_liquid_point: int = euro.LAST_LIQUID_POINT
    alpha: float | None = None
    alpha_va: float | None = None
    convergence: float | None = None

    first_smoothing_point: int = euro.FIRST_SMOOTHING_POINT
    speed: float = euro.CONVERGENCE_SPEED
    llfr_start: int | None = None
    """The liquid maturity before the first smoothing point; by default the last one given 5 years or more before."""
    first_llfr_weight: float = euro.FIRST_LLFR_WEIGHT
    later_llfr_weights: tuple[tuple[int, float], ...] = euro.LATER_LLFR_WEIGHTS

    def extrapolates(self, last_maturity: float) -> bool:
        if self.extrapolation == "auto":
            return last_maturity <= LONGEST_LIQUID_MATURITY
        return self.extrapolation == "always"


@dataclass(frozen=True)
class RiskFreeCurves:
    """`central`, `up` and `down` include the volatility adjustment. The risk margin uses `without_va`."""

    central: Curve
    without_va: Curve
    up: Curve
    down: Curve
    method: str = ""
    """How they were built, as a sentence for a report."""


def risk_free_curves(maturities: ArrayLike, rates: ArrayLike, rules: CurveRules) -> RiskFreeCurves:
    """The curves from annually compounded zero rates, net of credit risk and without volatility adjustment.

    A curve that is not extrapolated is kept as given. The adjustment, and the shocks of 2027, then move it by as much
    as they move the curve extrapolated from its liquid part, so that no charge comes from a change of method.
    """
    build = {"2016": _curves_2016, "2027": _curves_2027}[rules.regime]
    return build(*sorted_points(maturities, rates), rules)


def shocked_rates(maturities: ArrayLike, rates: ArrayLike, direction: Direction, rules: CurveRules) -> Array:
    """The shock of a curve without volatility adjustment, at its own maturities and in their order."""
    maturities, rates = floats(maturities), floats(rates)
    if rules.regime == "2016":
        return shock_2016(maturities, rates, direction)
    shocked = shock_2027(maturities, rates, direction)
    if (beyond := maturities > rules.first_smoothing_point).any():
        curves = risk_free_curves(maturities, rates, rules)
        curve = curves.up if direction == "up" else curves.down
        shocked[beyond] = np.interp(maturities[beyond], curve.maturities, curve.rates)
    return floor_2027(maturities, shocked) if direction == "down" else shocked


def implied_ufr(maturities: ArrayLike, rates: ArrayLike) -> float | None:
    """The forward rate at the end of an extrapolated curve; None if the curve has liquid maturities only."""
    end = float(floats(maturities).max())
    if end <= LONGEST_LIQUID_MATURITY:
        return None
    # Published rates are rounded to 5 decimals, which would blur a single year's forward by up to 15 basis points.
    start = max(LONGEST_LIQUID_MATURITY - 1, end * 2 / 3)
    logs = log_growth(maturities, rates, (start, end))
    return float(np.expm1((logs[1] - logs[0]) / (end - start)))


def smoothing_for(maturities: Array, rules: CurveRules) -> Smoothing:
    """The 2027 parameters that these sorted maturities allow: weights past their end are shared among the others."""
    last = int(maturities[-1])
    point = min(rules.first_smoothing_point, last)
    start = int(maturities[maturities <= point - 5].max(initial=0)) if rules.llfr_start is None else rules.llfr_start
    if start >= point:
        raise InputError(f"llfr_start is {start}, not before the first smoothing point of {point} years. Lower it.")
    later = {maturity: weight for maturity, weight in rules.later_llfr_weights if point < maturity <= last}
    weights = {point: rules.first_llfr_weight, **later}
    total = sum(weights.values())
    shares = {maturity: weight / total for maturity, weight in weights.items() if weight} if total else {point: 1.0}
    return Smoothing(point, start, shares, rules.speed)


def _curves_2016(maturities: Array, rates: Array, rules: CurveRules) -> RiskFreeCurves:
    base = Curve.through(maturities, rates)
    if rules.extrapolates(maturities[-1]):
        liquid = _liquid_points(maturities, rates, rules.last_liquid_point)
        fitted = fit_smith_wilson(*liquid, rules.ufr, rules.alpha, rules.convergence)
        base = fitted.curve()
        method = f"Smith-Wilson beyond {liquid[0][-1]:g} years, with UFR {rules.ufr:.2%} and alpha {fitted.alpha:g}"
    else:
        liquid = _liquid_points(base.maturities, base.rates, rules.last_liquid_point)
        method = f"Used as given, to {base.years} years"
    adjustment = _adjustment_2016(*liquid, rules, base.years)
    up, down = (Curve(shock_2016(base.maturities, base.rates, way) + adjustment) for way in ("up", "down"))
    return RiskFreeCurves(Curve(base.rates + adjustment), base, up, down, _sentence(method, rules))


def _liquid_points(maturities: Array, rates: Array, last_liquid_point: int) -> tuple[Array, Array]:
    if maturities[-1] <= last_liquid_point:
        return maturities, rates
    before = maturities < last_liquid_point
    last_rate = Curve.through(maturities, rates).rates[last_liquid_point - 1]
    return np.r_[maturities[before], last_liquid_point], np.r_[rates[before], last_rate]


def _adjustment_2016(maturities: Array, rates: Array, rules: CurveRules, years: int) -> Array:
    """What the volatility adjustment adds at each maturity: the fit with it, less the fit without."""
    if not rules.volatility_adjustment:
        return np.zeros(years)
    # An alpha given for one fit and searched for the other would count their difference as part of the adjustment.
    alpha = None if rules.alpha_va is None else rules.alpha
    raised = rates + rules.volatility_adjustment
    with_it = fit_smith_wilson(maturities, raised, rules.ufr, rules.alpha_va, rules.convergence)
    without = fit_smith_wilson(maturities, rates, rules.ufr, alpha, rules.convergence)
    return with_it.curve(years).rates - without.curve(years).rates


def _curves_2027(maturities: Array, rates: Array, rules: CurveRules) -> RiskFreeCurves:
    given = Curve.through(maturities, rates)
    smoothing, extrapolates = smoothing_for(maturities, rules), rules.extrapolates(maturities[-1])
    years = max(LONGEST_MATURITY, given.years) if extrapolates else given.years
    smoothed = smoothing.extrapolate(given, rules.ufr, years=years)
    base = Curve(smoothed) if extrapolates else given

    def moved(liquid: Curve, ufr: float) -> Array:
        result = smoothing.extrapolate(liquid, ufr, rules.volatility_adjustment, years)
        return base.rates + (result - smoothed) * (1 + base.rates) / (1 + smoothed)

    up, down = (
        moved(Curve(shock_2027(given.maturities, given.rates, way)), rules.ufr + UFR_SHIFT_2027[way])
        for way in ("up", "down")
    )
    method = f"Used as given, to {years} years"
    if extrapolates:
        forward = np.expm1(smoothing.last_liquid_forward(given))
        method = (
            f"Extrapolated beyond {smoothing.point} years from a last liquid forward rate of {forward:.3%}, "
            f"with UFR {rules.ufr:.2%} and speed {smoothing.speed:.1%}"
        )
    central, floored = Curve(moved(given, rules.ufr)), Curve(floor_2027(base.maturities, down))
    return RiskFreeCurves(central, base, Curve(up), floored, _sentence(method, rules))


def _sentence(method: str, rules: CurveRules) -> str:
    if not rules.volatility_adjustment:
        return f"{method}; no volatility adjustment."
    return f"{method}; volatility adjustment of {rules.volatility_adjustment * 1e4:.4g} basis points."
