from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from almanac import InputError
from almanac.curves.curve import Curve
from almanac.curves.risk_free import CurveRules, risk_free_curves
from almanac.curves.shocks import floor_2027, shock_2027
from almanac.curves.smith_wilson import fit_smith_wilson
from almanac_addin import call

LIQUID = np.array([*range(1, 14), 15, 20, 25, 30, 40, 50], dtype=float)
YEARS = np.arange(1.0, 151)
regimes = st.sampled_from(["2016", "2027"])
adjustments = st.floats(0.0001, 0.01)


@st.composite
def shapes(draw):
    """Rates as a function of maturity: rising, falling or negative."""
    short, long, pace = draw(st.floats(-0.008, 0.06)), draw(st.floats(-0.005, 0.055)), draw(st.floats(1, 10))
    return lambda maturities: long + (short - long) * np.exp(-maturities / pace)


def forwards(curve):
    return curve.prices[:-1] / curve.prices[1:] - 1


@given(shapes(), regimes, adjustments)
def test_extrapolation_keeps_the_liquid_rates_and_ends_at_the_ufr(shape, regime, va):
    curves = risk_free_curves(LIQUID, shape(LIQUID), CurveRules(regime, 0.033, volatility_adjustment=va))
    kept = LIQUID[LIQUID <= 20]
    rates, places = shape(kept), kept.astype(int) - 1
    assert curves.without_va.rates[places] == pytest.approx(rates, abs=1e-10)
    raised = rates + va if regime == "2016" else (1 + rates) * (1 + va) - 1
    assert curves.central.rates[places] == pytest.approx(raised, abs=1e-10)
    assert [forwards(curve)[-1] for curve in (curves.central, curves.without_va)] == pytest.approx(
        [0.033] * 2, abs=2e-6
    )


@given(shapes(), regimes, st.sampled_from([LIQUID, LIQUID[:15], YEARS]), st.just(0.0) | adjustments)
def test_the_shocks_lie_either_side_of_the_central_curve(shape, regime, maturities, va):
    curves = risk_free_curves(maturities, shape(maturities), CurveRules(regime, volatility_adjustment=va))
    assert (curves.up.rates > curves.central.rates).all()
    assert (curves.down.rates <= curves.central.rates).all()


@given(shapes(), regimes, st.integers(51, 200))
def test_a_long_curve_is_used_to_the_bit(shape, regime, years):
    maturities = np.arange(1.0, years + 1)
    curves = risk_free_curves(maturities[::-1], shape(maturities)[::-1], CurveRules(regime))
    assert np.array_equal(curves.central.rates, shape(maturities))
    assert np.array_equal(curves.without_va.rates, shape(maturities))
    assert curves.up.years == curves.down.years == years


@pytest.mark.parametrize("regime", ["2016", "2027"])
@pytest.mark.parametrize(
    ("last", "extrapolation", "years", "kept"),
    [(50, "auto", 150, False), (51, "auto", 51, True), (30, "never", 30, True), (150, "always", 150, False)],
)
def test_when_a_curve_is_extrapolated(regime, last, extrapolation, years, kept):
    central = risk_free_curves([1, last], [0.01, 0.01], CurveRules(regime, extrapolation=extrapolation)).central
    assert central.years == years
    assert central.rates[19] == pytest.approx(0.01)
    assert (central.rates[29] == pytest.approx(0.01)) == kept


@given(shapes())
def test_the_2027_shocks_move_the_ufr_by_15_basis_points(shape):
    curves = risk_free_curves(LIQUID, shape(LIQUID), CurveRules("2027", 0.033))
    assert [forwards(curves.up)[-1], forwards(curves.down)[-1]] == pytest.approx([0.0345, 0.0315], abs=1e-6)


@given(shapes(), st.floats(0.05, 0.4))
def test_the_2027_extrapolation_equals_quantlib(shape, speed):
    rules = CurveRules("2027", 0.033, speed=speed)
    rates = shape(LIQUID)
    zero = dict(zip(LIQUID, np.log1p(rates), strict=True))
    last = 0.33 * (20 * zero[20] - 15 * zero[15]) / 5
    last += sum(
        w * (m * zero[m] - 20 * zero[20]) / (m - 20) for m, w in ((25, 0.12), (30, 0.48), (40, 0.04), (50, 0.03))
    )
    today, counter = ql.Date(1, 1, 2027), ql.SimpleDayCounter()
    dates = [today + ql.Period(int(years), ql.Years) for years in (0, *LIQUID)]
    liquid = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, [1, *(1 + rates) ** -LIQUID], counter))
    quotes = [ql.QuoteHandle(ql.SimpleQuote(value)) for value in (last, np.log(1.033))]
    peer = ql.UltimateForwardTermStructure(liquid, *quotes, ql.Period(20, ql.Years), speed)
    ours = risk_free_curves(LIQUID, rates, rules).central
    assert ours.prices[1:] == pytest.approx([peer.discount(year, True) for year in YEARS], rel=1e-11)


def test_weights_beyond_the_curve_are_shared_among_the_others():
    maturities, rates = LIQUID[LIQUID <= 30], np.linspace(0.02, 0.035, 17)
    weights = [["maturity", "weight"], [20, 0.33 / 0.93], [25, 0.12 / 0.93], [30, 0.48 / 0.93]]
    explicit = call("ALM_CURVE_2027", maturities, rates, 0.033, None, None, None, None, weights)
    assert np.array(call("ALM_CURVE_2027", maturities, rates, 0.033)[1:]) == pytest.approx(np.array(explicit[1:]))


def test_twenty_rates_are_extrapolated_from_the_forward_between_15_and_20_years():
    rates = np.linspace(0.03, 0.02, 20)
    central = risk_free_curves(YEARS[:20], rates, CurveRules("2027", speed=1e-9)).central
    assert forwards(central)[20] == pytest.approx(((1 + rates[19]) ** 20 / (1 + rates[14]) ** 15) ** 0.2 - 1)


@pytest.mark.parametrize("va", [0.0, 0.001])
def test_the_down_floor_comes_last(va):
    rules = CurveRules("2027", volatility_adjustment=va)
    down = risk_free_curves(LIQUID, np.full(len(LIQUID), -0.015), rules).down
    assert down.rates[[0, 6, 12, 19]] == pytest.approx([-0.0125, -0.0125, -0.0125 + 0.00357 * 6 / 13, -0.00893])
    assert floor_2027([150], [-1]) == -0.00893


def test_the_2027_shocks_fade_beyond_50_years():
    assert shock_2027([55, 70, 120], 0.1, "down") == pytest.approx([0.1 * (1 - 0.59375) - 0.0009, 0.0575, 0.08])


def test_the_shock_of_a_curve_used_as_given_does_not_pull_it_to_the_ufr():
    curves = risk_free_curves(YEARS, np.full(150, -0.005), CurveRules("2027", 0.0345))
    assert curves.down.rates.max() < -0.005
    assert curves.up.rates.max() < 0.02


def test_a_given_ufr_makes_the_function_extrapolate_again():
    shocked = Curve(np.array(call("ALM_CURVE_SHOCK", np.c_[YEARS, np.full(150, 0.01)], "up", 2027, 0.04)[1:])[:, 1])
    assert forwards(shocked)[-1] == pytest.approx(0.0415, abs=1e-6)


@pytest.mark.parametrize("regime", [2016, "2016", 2027.0, "2027"])
def test_the_shock_keeps_the_maturities_and_their_order(regime):
    result = call("ALM_CURVE_SHOCK", [["Maturity", "Rate"], [2.5, 0.04], [0.5, 0.04], [60.5, 0.04]], "Up", regime)
    assert [row[0] for row in result] == ["maturity", 2.5, 0.5, 60.5]
    expected = [0.04 * 1.67, 0.04 * 1.7] if int(regime) == 2016 else [0.04 * 1.51 + 0.0179, 0.04 * 1.61 + 0.0214]
    assert [row[1] for row in result[1:3]] == pytest.approx(expected)


@given(shapes())
def test_alpha_is_the_smallest_that_converges(shape):
    maturities, rates = LIQUID[:15], shape(LIQUID[:15])
    fitted = fit_smith_wilson(maturities, rates, 0.033)
    logs = np.log(fitted.curve().prices)
    assert abs((logs[59] - logs[61]) / 2 - np.log(1.033)) < 1.01e-4
    assert fitted.alpha == 0.05 or fit_smith_wilson(maturities, rates, 0.033, fitted.alpha - 1e-6).gap(60) > 1e-4


def test_a_tiny_adjustment_moves_a_curve_with_its_own_alpha_by_as_little():
    rules = CurveRules(alpha=0.3)
    plain = risk_free_curves(LIQUID, np.full(19, 0.01), rules).central
    adjusted = risk_free_curves(LIQUID, np.full(19, 0.01), replace(rules, volatility_adjustment=1e-6)).central
    assert adjusted.rates == pytest.approx(plain.rates, abs=2e-6)


@given(shapes(), st.floats(0, 30), st.floats(0.01, 20))
def test_forward_rates_compound_to_the_discount_factors(shape, start, tenor):
    curve = np.c_[LIQUID, shape(LIQUID)]
    [[first], [last]] = call("ALM_DISCOUNT_FACTOR", curve, [[start], [start + tenor]])
    assert first / last == pytest.approx((1 + call("ALM_FORWARD_RATE", curve, start, tenor)) ** tenor)


def test_the_discount_factor_reads_maturities_under_a_year():
    assert call("ALM_DISCOUNT_FACTOR", [[0.5, 0.01], [1, 0.03]], 0.5) == pytest.approx(1.01**-0.5)


def test_the_phased_in_speed():
    speeds = call("ALM_PHASED_IN_SPEED", [[2027, 2029, 2032, 2040]])
    assert speeds[0] == pytest.approx([0.2, 0.164, 0.11, 0.11])


FLAT = ([1, 20, 30], [0.03] * 3, 0.033, None, None, None, None)


@pytest.mark.parametrize(
    ("call_", "message"),
    [
        (("ALM_CURVE", [1, 2], [3.1, 3.2], 0.033), "did you mean 3.1%"),
        (("ALM_CURVE", [1, 2], [0.03], 0.033), "2 maturities and 1 rates"),
        (("ALM_CURVE", [1, 1], [0.03, 0.03], 0.033), "given twice"),
        (("ALM_CURVE_VA", [1, 2], [0.03, 0.03], 0.033, 0.19), "did you mean 0.19%"),
        (("ALM_CURVE_SHOCK", [[1, 0.03]], "sideways"), "one of up, down"),
        (("ALM_CURVE_SHOCK", [[1, 0.03]], "up", 2020), "one of 2016, 2027"),
        (("ALM_CURVE_2027", *FLAT, [[20, 0.5], [30, 0.4]]), "add up to 0.9"),
        (("ALM_CURVE_2027", *FLAT, [[20, 0.5], [40, 0.5]]), "40 cannot have a weight"),
        (("ALM_CURVE_2027", *FLAT, None, 20), "not before the first smoothing point"),
        (("ALM_CURVE_2027", [0.5], [0.03], 0.033), "1 year at least"),
        (("ALM_DISCOUNT_FACTOR", [[1, 0.03], [10, 0.03]], 11), "stops at 10 years"),
        (("ALM_EURO_UFR", 2040), "above 2026"),
    ],
)
def test_refusals(call_, message):
    with pytest.raises(InputError, match=message):
        call(*call_)
