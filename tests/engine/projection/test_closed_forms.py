"""Single contracts and bonds, against formulas worked out apart from the model."""

import datetime as dt

import numpy as np
import pytest
import QuantLib as ql

from almanac.curves.curve import Curve
from almanac.lognormal import black_put
from almanac.mortality.french import french_table
from almanac.projection.bond_schedule import bond_schedule, risk_neutral_factors
from almanac.projection.projection import project
from tests.alm import cash_only, one_point, valuation

RATE = 0.03
FLAT = {"maturity": [1, 150], "rate": [RATE, RATE]}
NO_SHARING = ("financial_share=0", "technical_share=0", "margin_waiver=0", "rate_on_reserves=0", "rc_max=0", "rc_min=0")


def lapse(rate):
    return {"seniority": [0], "rate": [rate]}


def run(*settings, assets, **tables):
    book = valuation(*NO_SHARING, *settings, Curve=FLAT, **cash_only(assets), **tables)
    return project(book.model, book.scenarios)


def test_an_endowment_with_premiums_penalty_and_a_guarantee_that_ends():
    point = one_point(
        pm_euro=1000, tmg_net=0.02, tmg_years=4, tmg_after=0.005, term=10, premium_euro=100, premium_loading=0.04,
        premium_years=6, surrender_penalty=0.03, penalty_years=2,
    )  # fmt: skip
    deaths, expected, alive, savings = french_table("TH00_02").death_rates(np.arange(50, 60)), 0.0, 1.0, 1000.0
    for year, q in enumerate(deaths, 1):
        premium = 100 * (year <= 6)
        savings = (savings + 0.96 * premium) * (1.02 if year <= 4 else 1.005)
        paid = q + (1 - q) * (0.05 * (0.97 if year <= 2 else 1) + 0.95 * (year == 10))
        expected += alive * (paid * savings / (1 + RATE) ** year - premium / (1 + RATE) ** (year - 1))
        alive *= (1 - q) * 0.95
    result = run("run_type=deterministic", assets=1000, Liabilities=point, StructuralLapse=lapse(0.05))
    assert result.mean("best_estimate") == pytest.approx(expected, rel=1e-12)
    assert result.mean("fdb") == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("frequency", "timing"), [(1, "arrears"), (1, "advance"), (12, "arrears"), (4, "advance")])
@pytest.mark.parametrize("reserve", [None, 21_000])
def test_an_annuity_with_reversion_is_worth_its_discounted_payments(frequency, timing, reserve):
    years = np.arange(80)
    first, second = (
        table.alive(age + years) / table.alive(age)
        for table, age in ((french_table("TGH05", 1952), 70), (french_table("TGF05", 1956), 66))
    )
    times = (np.arange(70 * frequency) + (timing == "arrears")) / frequency
    expected = 1000 / frequency * np.interp(times, years, first + 0.6 * (1 - first) * second) @ (1 + RATE) ** -times
    columns = dict(age=70, annuity=1000, technical_rate=0.01, reserve=reserve, reversion=0.6, second_age=66)  # noqa: C408
    annuity = {name: [value] for name, value in {**columns, "frequency": frequency, "timing": timing}.items()}
    result = run("run_type=deterministic", "horizon=60", assets=25_000, Liabilities=one_point(), Annuities=annuity)
    assert result.mean("best_estimate") == pytest.approx(expected, rel=1e-10)


def test_the_death_floor_is_a_strip_of_puts_when_rates_are_flat():
    point = one_point(age=60, pm_uc=100, loading_uc=0.01, death_floor=110, floor_end_age=80)
    market = ("rate_vol=0", "equity_vol=0.2", "uc_equity=1", "uc_property=0", "n_scenarios=8192")
    floor = run(*market, assets=0, Liabilities=point, StructuralLapse=lapse(0.04)).estimate("floor_value")
    years, table = np.arange(1, 21), french_table("TH00_02")
    deaths = -np.diff(table.alive(np.arange(60, 81))) / table.alive(60) * 0.96 ** (years - 1)
    expected = deaths @ black_put(100 * 0.99**years, 110 / (1 + RATE) ** years, 0.2 * np.sqrt(years))
    assert floor.error < 0.002 * expected
    assert floor.value == pytest.approx(expected, abs=floor.half_width(0.99))


def test_a_dated_bond_has_quantlibs_value_and_duration():
    today, end = ql.Date(31, 12, 2022), ql.Date(30, 6, 2030)
    ql.Settings.instance().evaluationDate = today
    schedule = ql.MakeSchedule(ql.Date(30, 6, 2022), end, ql.Period(ql.Quarterly), endOfMonth=True)
    days = ql.ActualActual(ql.ActualActual.ISMA, schedule)
    bond = ql.FixedRateBond(0, 100, schedule, [0.04], days)
    rate = ql.InterestRate(0.045, days, ql.Compounded, ql.Annual)
    price = ql.CashFlows.npv(bond.cashflows(), rate, False)
    line = {"type": "corporate", "maturity": 7.5, "nominal": 100, "book_value": 100, "market_value": price}
    table = {name: [value] for name, value in {**line, "coupon_rate": 0.04, "frequency": 4}.items()}
    bonds = valuation(Bonds=table).model.bonds
    assert bonds.flows.value(Curve.flat(0.045)) == pytest.approx(price, rel=1e-12)
    duration = ql.CashFlows.duration(bond.cashflows(), rate, ql.Duration.Modified, False)
    assert bonds.modified_duration == pytest.approx(duration, rel=1e-10)
    curve = Curve.flat(RATE)
    yearly = bond_schedule(bonds, risk_neutral_factors(bonds, curve), curve)
    assert yearly.flows[0] @ curve.prices[:9] == pytest.approx(price, rel=1e-12)
    by_date = valuation(Bonds=table | {"maturity": [dt.date(2029, 12, 31)]}).model.bonds
    assert by_date.maturity == [7.0]
