from dataclasses import replace

import numpy as np
import pytest

from almanac.estimates import estimate
from almanac.mortality.french import french_table
from almanac.mortality.life_table import LifeTable
from almanac.pricing.contract import Contract
from almanac.pricing.european import european_put, greeks
from almanac.pricing.hedging import cohort as cohorts
from almanac.pricing.hedging import theory
from almanac.pricing.hedging.cohort import Cohort, hedge_cohort
from almanac.pricing.hedging.decision import capital_cost, compare
from almanac.pricing.hedging.put_hedge import Hedge, hedge_put, position
from almanac.pricing.hedging.simulation import Market, Sample, Trading, deviation, quantile

MARKET, NEUTRAL = Market(0.03, 0.2, 0.07), Market(0.03, 0.2, 0.03)
FREE = Trading(6, 0, 0, 0, discounted=True)
TABLE = french_table("TD88_90")


def assert_near(found, expected):
    assert abs(found.value - expected) < 3.5 * found.error


def test_lelands_variance_agrees_with_a_simulated_hedge():
    raised, paths = theory.leland_vol(0.2, 0.01, 52), Sample(20_000).fund(MARKET, 52)
    fund, gains = np.ones(20_000), 0.0
    old = greeks("put", fund, 1, 0.03, raised, 1)
    for left in np.arange(51, -1, -1) / 52:
        before, fund = fund, next(paths)
        new = greeks("put", fund, 1, 0.03, raised, left)
        carried = old.delta * fund + (old.price - old.delta * before) * np.exp(0.03 / 52)
        gains, old = gains + carried - new.price - 0.005 * np.abs(new.delta - old.delta) * fund, new
    formula = theory.hedging_error_variance(1, 1, 0.03, 0.2, 1, 0.07, 0.01, 52) ** 0.5
    assert formula == pytest.approx(0.00969, abs=5e-6)
    assert gains.std() == pytest.approx(formula, rel=0.03)
    assert abs(gains.mean()) < 0.0005


def test_payoff_moments_agree_with_simulation():
    payoffs = np.maximum(1.1 - next(Sample(200_000).fund(Market(0, 0.6, 0.63), 1)), 0)
    mean, spread = theory.payoff_moments(1, 1.1, 0.2, 9, 0.07)
    assert_near(estimate(payoffs), mean)
    assert_near(deviation(payoffs), spread)


def test_standard_errors_of_a_deviation_and_a_quantile_are_honest():
    samples = np.random.default_rng(6).exponential(size=(200, 4000))
    for statistic in (deviation, lambda values: quantile(values, 0.99)):
        found = [statistic(values) for values in samples]
        assert np.mean([one.error for one in found]) == pytest.approx(np.std([one.value for one in found]), rel=0.15)


@pytest.mark.parametrize("strike", ["at_the_money", "guarantee"])
@pytest.mark.parametrize(
    ("strategy", "matched"), [("rolling_puts", "delta"), ("delta_gamma", "gamma"), ("delta_vega", "vega")]
)
def test_each_position_matches_the_greeks_that_it_names(strategy, matched, strike):
    spot, hedge = np.array([0.7, 1.0, 1.4]), Hedge(strategy, strike)
    held = position(hedge, spot, 1, 0.03, 0.2, 8)
    long, short = greeks("put", spot, 1, 0.03, 0.2, 8), greeks("put", spot, hedge.option_strike(spot, 1), 0.03, 0.2, 1)
    assert held.options * getattr(short, matched) == pytest.approx(getattr(long, matched))
    assert held.options * short.delta + held.fund == pytest.approx(long.delta)


@pytest.mark.parametrize("strategy", ["delta", "rolling_puts", "delta_gamma", "delta_vega"])
def test_a_free_hedge_costs_nothing_on_average_under_the_pricing_measure(strategy):
    assert_near(estimate(hedge_put(1, 1, 4, NEUTRAL, FREE, Hedge(strategy, cap=5), Sample()).costs(FREE)), 0)


def test_the_error_halves_when_rebalancing_is_four_times_as_frequent():
    slow, fast = (
        hedge_put(1, 1, 2, MARKET, replace(FREE, rebalances=n), Hedge(), Sample()).errors.std() for n in (12, 48)
    )
    assert slow / fast == pytest.approx(2, rel=0.06)


@pytest.mark.parametrize("strategy", ["delta", "rolling_puts", "delta_vega"])
def test_a_certain_fund_leaves_no_error(strategy):
    ledger = hedge_put(1, 1.5, 4, Market(0.03, 0, 0.03), Trading(), Hedge(strategy), Sample(100))
    assert ledger.errors == pytest.approx(0, abs=1e-12)


def test_an_uncapped_position_stays_finite():
    ledger = hedge_put(1, 1, 20, Market(0.03, 0.6, 0.07), Trading(), Hedge("delta_vega"), Sample(1000))
    assert np.isfinite(deviation(ledger.costs(Trading())).error)


def test_a_cohort_that_dies_on_one_date_is_one_put():
    cohort = Cohort(Contract(), LifeTable("certain", 60, np.ones(8)), 60)
    ledger, put = (
        hedge_cohort(cohort, MARKET, Trading(), Sample(2000)),
        hedge_put(1, 1, 8, MARKET, Trading(), Hedge(), Sample(2000)),
    )
    assert ledger.errors == pytest.approx(put.errors, abs=2e-5)


def test_under_the_pricing_measure_both_cohorts_cost_the_price():
    contract = Contract(0.01, [0.02, 0.08], 1.1, 0.01, 90, multiple_cap=2, top_up_cap=0.4)
    found = compare(Cohort(contract, TABLE, 72, 0.9), NEUTRAL, FREE, Sample(20_000), 0.99)
    assert_near(found.unhedged.mean, found.price)
    assert_near(found.hedged.mean, found.price)
    assert found.hedged.margin < found.unhedged.margin / 2


def test_the_grid_of_liabilities_changes_no_path_materially(monkeypatch):
    arguments = (Cohort(Contract(lapse=0.04), TABLE, 85, 0.8), MARKET, Trading(), Sample(3000))
    interpolated = hedge_cohort(*arguments).costs(Trading())
    monkeypatch.setattr(cohorts, "_NODES_PER_DEVIATION", 1e9)
    exact = hedge_cohort(*arguments).costs(Trading())
    assert 0 < np.abs(interpolated - exact).max() < exact.std() / 1000


def test_a_cohort_past_its_cover_costs_nothing():
    found = compare(Cohort(Contract(cover_end_age=70), TABLE, 75), MARKET, Trading(), Sample(100), 0.99)
    assert found.price == found.hedged.all_in(1) == found.unhedged.all_in(1) == 0


def test_the_published_illustrations():
    assert [capital_cost(0.15, 0.03, 7.5, discounted) for discounted in (False, True)] == pytest.approx(
        [0.9, 0.82], abs=0.005
    )
    assert theory.yearly_puts_cost(1, 1, 0.03, 0.2, 10) == pytest.approx(0.987, abs=5e-4)
    risk = theory.two_date_risk(100, 100, 0.03, 0.2, 0.03)
    first, second = european_put(100, 100, 0.03, 0.2, [1, 2]) * np.exp(0.03)
    assert (risk.price_part, risk.variance) == (pytest.approx(25 * (first - second) ** 2), pytest.approx(236, abs=0.5))
