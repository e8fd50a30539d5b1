"""Hull-White rates with Black-Scholes equity and property, in exact steps, under either measure.

The real-world set is the risk-neutral one with its normals shifted by the prices of risk. Its deflator is the
discount factor times the likelihood ratio of that shift, so deflated prices are martingales at any step.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

import numpy as np

from almanac.arrays import Array
from almanac.curves.curve import Curve
from almanac.lognormal import black_put
from almanac.scenarios.draws import Draws, mirrored, running_sum
from almanac.scenarios.generated import GeneratedScenarios, Simulation
from almanac.scenarios.hull_white import HullWhite, affine_prices
from almanac.scenarios.market import Market, Premia
from almanac.scenarios.scenario_set import ScenarioBlock, Theory
from almanac.scenarios.swaptions import hull_white_swaption

# Rate, equity, property, then the small part of the rate's integral that the rate itself does not explain.
_FACTORS = 4
_RATE_FACTORS = [0, 3]


@dataclass(frozen=True, eq=False)
class HullWhiteScenarios(GeneratedScenarios):
    """Each index is S(t) = exp(s W(t) - s^2 t / 2 + premium t) times the bank account."""

    market: Market
    premia: Premia | None = None

    @property
    def model(self) -> HullWhite:
        return HullWhite(self.market.rate_speed, self.market.rate_vol)

    @property
    def real_world(self) -> bool:
        return self.premia is not None

    @property
    def values_cash_flows(self) -> bool:
        return self.premia is None or self.market.prices_index_risk

    @property
    def theory(self) -> Theory:
        return _GaussianTheory(self)

    def sample(self, start: int, stop: int, years: int, maturities: Array) -> ScenarioBlock:
        market, model, premia = self.market, self.model, self.premia
        times, step = self.times(years), 1 / self.frequency
        normals = self._normals(start, stop, len(times) - 1)
        weights = model.brownian_weights(step)
        rate_shock = weights[0] * normals[0] + weights[1] * normals[3]
        shift = premia.rate_risk_price * step**0.5 if premia else 0.0
        state, integral = model.paths(normals[0] + shift * weights[0], normals[3] + shift * weights[1], step)
        certain, levels, slopes = _curve_terms(model, self.curve, years, self.frequency, tuple(maturities.tolist()))
        log_deflator = certain[:, None] - integral
        shocks = np.stack([rate_shock, normals[1], normals[2]], axis=1)
        vols = market.index_vols[:, None]
        returns = (vols * step**0.5 * market.loadings) @ shocks - vols**2 * step / 2
        if premia:
            returns += np.array([[premia.equity], [premia.property]]) * step
        logs = running_sum(returns)
        if not (premia and premia.fixed_drift):
            logs -= log_deflator[:, None]
        if premia and market.prices_index_risk:
            log_deflator += self._log_density(premia, shocks, times, state)
        return ScenarioBlock(
            deflator=np.exp(log_deflator),
            zero_coupon=affine_prices(levels, slopes, state),
            equity=np.exp(logs[:, 0]),
            property=np.exp(logs[:, 1]),
            inflation=self.inflation.index(rate_shock + shift, normals[4], step) if self.inflation else None,
        )

    def _normals(self, start: int, stop: int, steps: int) -> Array:
        draws = self.draws
        if draws is None:
            return np.zeros((_FACTORS + 1, steps, 1))
        if self.frequency == 1:
            return draws.normals(start, stop)[:, :steps]
        speed = self.market.rate_speed
        return draws.gather(start, stop, lambda index: _bridged(draws, index, speed, self.frequency))[:, :steps]

    def _log_density(self, premia: Premia, shocks: Array, times: Array, state: Array) -> Array:
        """ln dQ/dP. A fixed drift's premium is what makes the deflated index a martingale over each whole step."""
        market, step = self.market, 1 / self.frequency
        excess = np.array([premia.equity, premia.property])[:, None, None]
        if premia.fixed_drift:
            levels, slopes = self.model.bond_terms(self.curve, times[:-1], np.array([step]))
            covariance = market.index_vols * market.loadings[:, 0] * self.model.integral_covariance(step)
            excess = excess + (levels - slopes * state[:-1] - covariance[:, None, None]) / step
        prices = [premia.rate_risk_price, *market.index_risk_prices(excess, premia.rate_risk_price)]
        terms = [price * step**0.5 * shocks[:, at] + price**2 * step / 2 for at, price in enumerate(prices)]
        return -running_sum(terms[0] + terms[1] + terms[2])


def hull_white_scenarios(
    curve: Curve, market: Market, simulation: Simulation, premia: Premia | None = None
) -> HullWhiteScenarios:
    """Risk-neutral scenarios that reproduce `curve` or, with `premia`, real-world ones with their deflator."""
    draws = simulation.draws(_FACTORS, first=1)  # equity is the largest risk of a savings book
    if draws is None:
        market = replace(market, rate_vol=0.0, equity_vol=0.0, property_vol=0.0)
    return HullWhiteScenarios(curve, draws, simulation.steps_per_year, simulation.inflation, market, premia)


@lru_cache(maxsize=16)
def _curve_terms(
    model: HullWhite, curve: Curve, years: int, frequency: int, maturities: tuple[float, ...]
) -> tuple[Array, Array, Array]:
    """What every block shares: the certain part of ln D, and the terms of the bond prices."""
    times = np.arange(years * frequency + 1) / frequency
    certain = np.log(curve.discount(times)) - model.integral_variance(times) / 2
    return certain, *model.bond_terms(curve, times, np.array(maturities))


@lru_cache(maxsize=4)
def _bridged(draws: Draws, index: int, speed: float, frequency: int) -> Array:
    """Finer normals drawn given the yearly ones, so that the paths pass through the yearly set's at each year end."""
    yearly, fine = draws.batch(index)[_RATE_FACTORS].swapaxes(0, 1), draws.split_batch(index, frequency)
    years, _, size = yearly.shape
    rate = mirrored(draws.bridge_noise(index, 1).standard_normal((years, 2 * frequency, -(-size // 2))), size)
    # Each row of `summing` gives one of the rate's two yearly normals from the finer ones. They are orthonormal.
    unit, basis = HullWhite(speed, 1.0), np.eye(2 * frequency)
    state, integral = unit.paths(basis[:frequency], basis[frequency:], 1 / frequency)
    deviation, shared, own = unit.step_loadings(1.0)
    summing = np.stack([state[-1] / deviation, (integral[-1] - shared * state[-1] / deviation) / own])
    rate += summing.T @ (yearly - summing @ rate)
    fine[_RATE_FACTORS] = rate[:, :frequency].reshape(-1, size), rate[:, frequency:].reshape(-1, size)
    return fine


@dataclass(frozen=True)
class _GaussianTheory(Theory):
    scenarios: HullWhiteScenarios

    @property
    def _fixed_drift(self) -> bool:
        return self.scenarios.premia is not None and self.scenarios.premia.fixed_drift

    def swaption(self, expiry: float, tenor: int, strike: float) -> float:
        return float(hull_white_swaption(self.scenarios.model, self.scenarios.curve, expiry, tenor, strike))

    def put(self, asset: str, term: float, strike: float) -> float | None:
        if self._fixed_drift:
            return None
        market, at = self.scenarios.market, ("equity", "property").index(asset)
        variance = self.scenarios.model.index_variance(market.index_vols[at], market.loadings[at, 0], term)
        return float(black_put(1.0, strike * self.scenarios.curve.discount(term), np.sqrt(variance)))

    def correlations(self) -> dict[tuple[str, str], float]:
        market, model, step = self.scenarios.market, self.scenarios.model, 1 / self.scenarios.frequency
        # Each surprise in a step's four normals: the rate's two, then equity's and property's own.
        indices = market.index_vols[:, None] * step**0.5 * market.loadings
        indices = np.c_[np.outer(indices[:, 0], model.brownian_weights(step)), indices[:, 1:]]
        if not self._fixed_drift:
            indices[:, :2] += model.vol * np.array(model.step_loadings(step)[1:])
        rows = {"rate": np.array([model.vol, 0, 0, 0]), "equity": indices[0], "property": indices[1]}
        units = {name: row / np.linalg.norm(row) for name, row in rows.items() if row.any()}
        return {pair: float(units[pair[0]] @ units[pair[1]]) for pair in combinations(units, 2)}

    def means(self, times: Array) -> dict[str, Array]:
        premia = self.scenarios.premia
        if premia is None or not premia.fixed_drift:
            return {}
        return {"equity": np.exp(premia.equity * times), "property": np.exp(premia.property * times)}
