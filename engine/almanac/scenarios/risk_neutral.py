"""Risk-neutral scenarios: Hull-White rates with Black-Scholes equity and property, in exact yearly steps."""

from dataclasses import dataclass, replace

import numpy as np

from almanac.arrays import Array, IntArray
from almanac.curves.curve import Curve
from almanac.scenarios.draws import Draws, Sampling
from almanac.scenarios.hull_white import HullWhite
from almanac.scenarios.scenario_set import ScenarioBlock, ScenarioSet

# Rate, equity, property, then the small part of the rate's integral that the rate itself does not explain.
_FACTORS, _LEADING = 4, 3


@dataclass(frozen=True)
class Market:
    """Volatilities and correlations. The defaults are illustrative, not a calibration."""

    rate_speed: float = 0.05
    rate_vol: float = 0.005
    equity_vol: float = 0.15
    property_vol: float = 0.07
    equity_property_correlation: float = 0.5


@dataclass(frozen=True, eq=False)
class HullWhiteScenarios(ScenarioSet):
    """Each index is S(t) = exp(s W(t) - s^2 t / 2) / D(t). Without draws it is the certainty-equivalent scenario."""

    curve: Curve
    market: Market
    draws: Draws | None

    @property
    def groups(self) -> IntArray:
        return np.array([0, 1]) if self.draws is None else self.draws.groups

    @property
    def initial_curve(self) -> Curve:
        return self.curve

    def block(self, start: int, stop: int, years: int, maturities: int) -> ScenarioBlock:
        market = self.market
        if self.draws is None:
            normals = np.zeros((_FACTORS, years, 1))
        elif years > self.draws.steps:
            raise ValueError(f"The draws cover {self.draws.steps} years, not {years}.")
        else:
            normals = self.draws.normals(start, stop)[:, :years]
        rate, equity, other, residual = normals
        model, times = HullWhite(market.rate_speed, market.rate_vol), np.arange(years + 1.0)
        state, integral = model.paths(rate, residual)
        deflator = model.deflator(self.curve, times, integral)
        correlation = market.equity_property_correlation
        building = correlation * equity + np.sqrt(1 - correlation**2) * other
        return ScenarioBlock(
            deflator=deflator,
            zero_coupon=model.zero_coupon(self.curve, times, np.arange(1.0, maturities + 1), state),
            equity=_martingale(market.equity_vol, equity) / deflator,
            property=_martingale(market.property_vol, building) / deflator,
        )

    def shocked(self, direction: str, curve: Curve) -> ScenarioSet:
        return replace(self, curve=curve)


def risk_neutral_scenarios(
    curve: Curve, market: Market, count: int, years: int, seed: int, sampling: Sampling = "sobol"
) -> ScenarioSet:
    return HullWhiteScenarios(curve, market, Draws(count, years, _FACTORS, seed, sampling, _LEADING))


def deterministic_scenario(curve: Curve) -> ScenarioSet:
    """The one scenario in which every asset earns the forward rate."""
    return HullWhiteScenarios(curve, Market(rate_vol=0.0, equity_vol=0.0, property_vol=0.0), None)


def _martingale(vol: float, normals: Array) -> Array:
    logs = np.zeros((len(normals) + 1, normals.shape[1]))
    np.cumsum(vol * normals - vol**2 / 2, axis=0, out=logs[1:])
    return np.exp(logs)
