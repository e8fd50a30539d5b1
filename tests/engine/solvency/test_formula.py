"""Aggregation, adjustments, risk margin and MCR, through the worksheet functions where there is one."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from almanac import InputError
from almanac.curves.curve import Curve
from almanac.solvency import aggregation
from almanac.solvency.regimes import REGIMES, regime_at
from almanac.solvency.risk_margin import capital_costs, risk_margin, run_off
from almanac_addin import call
from tests.support import reference_cases

amounts = st.just(0.0) | st.floats(1, 1e9)
CORRELATIONS = [
    aggregation.LIFE_CORRELATION,
    aggregation.MODULE_CORRELATION,
    *(aggregation.market_correlation(way, regime) for way in ("up", "down") for regime in REGIMES.values()),
]

MODULES = ("market", "default", "life", "health", "non_life")


def on(name, inputs, keys):
    return call(name, *(inputs[key] for key in keys))


def recompute(kind, inputs):
    match kind:
        case "market":
            return {"scr_market": on("ALM_SCR_MARKET", inputs, (*aggregation.MARKET_RISKS, "interest_direction"))}
        case "life":
            return {"scr_life": on("ALM_SCR_LIFE", inputs, aggregation.LIFE_RISKS)}
        case "equity":
            return {"scr_equity": on("ALM_SCR_EQUITY", inputs, ("type1", "type2", "infrastructure"))}
        case "default":
            return {"scr_default": on("ALM_SCR_DEFAULT", inputs, ("type1", "type2"))}
        case "scr":
            bscr = on("ALM_BSCR", inputs, MODULES)
            return {"bscr": bscr, "scr": bscr + inputs["operational"] + inputs["adj_tp"] + inputs["adj_dt"]}
        case "lac_tp":
            bscr, net = (on("ALM_BSCR", inputs[basis], MODULES) for basis in ("gross", "net"))
            absorbed = call("ALM_PROVISIONS_ADJUSTMENT", bscr, net, inputs["fdb"])
            return {"bscr": bscr, "adj_tp": absorbed, "scr": bscr + inputs["operational"] + absorbed + inputs["adj_dt"]}
        case "mcr":
            parts = ("tp_guaranteed", "tp_fdb", "tp_unit_linked", "tp_other", "capital_at_risk")
            final = on("ALM_MCR", inputs, ("scr", *parts, "absolute_floor"))
            return {"mcr_linear": on("ALM_MCR_LINEAR", inputs, parts), "mcr": final}


@pytest.mark.parametrize("case", reference_cases("solvency2"))
def test_insurers_published_reports(case):
    result = recompute(case["kind"], case["inputs"])
    assert result == pytest.approx(case["published"], abs=case["tolerance"], rel=0)
    assert result == pytest.approx(case["recomputed"], abs=0.001, rel=0)


@pytest.mark.parametrize("matrix", CORRELATIONS)
def test_correlations_are_correlations(matrix):
    assert np.array_equal(matrix, matrix.T)
    assert (np.diag(matrix) == 1).all()
    assert np.linalg.eigvalsh(matrix).min() > 0


@given(st.sampled_from(CORRELATIONS), st.lists(amounts, min_size=14, max_size=14))
def test_aggregation_diversifies_and_scales(matrix, charges):
    first, second = np.reshape(charges, (2, 7))[:, : len(matrix)]
    one, other, both, doubled = aggregation.aggregate([first, second, first + second, 2 * first], matrix)
    assert one <= first.sum() * (1 + 1e-12)
    assert both <= (one + other) * (1 + 1e-12)
    assert doubled == pytest.approx(2 * one)


@given(st.lists(amounts, min_size=6, max_size=6))
def test_the_review_changes_only_the_correlation_of_spread_with_falling_rates(charges):
    assert call("ALM_SCR_MARKET", *charges, "up", 2027) == call("ALM_SCR_MARKET", *charges, "up", "2016")
    before, after = (call("ALM_SCR_MARKET", *charges, "down", regime) for regime in (None, "2027"))
    assert after**2 + 0.5 * charges[0] * charges[3] == pytest.approx(before**2, rel=1e-12)


def test_the_direction_follows_the_net_charge():
    assert [aggregation.retained_direction(*net) for net in ((2, 1), (1, 2), (0, 0))] == ["up", "down", "down"]


def test_revision_and_intangibles_which_no_report_has():
    assert call("ALM_SCR_LIFE", 1, 2, 3, 4, 5, 6, 7) ** 2 - call("ALM_SCR_LIFE", 1, 2, 3, 4, 0, 6, 7) ** 2 == (
        pytest.approx(25 + 2 * 5 * (0.25 * 2 + 0.5 * 4))
    )
    assert call("ALM_BSCR", 100, 0, 0, None, None, 50) == 140


@pytest.mark.parametrize(("net", "benefits", "expected"), [(60, 90, -40), (60, 25, -25), (110, 90, 0), (60, -5, 0)])
def test_provisions_adjustment(net, benefits, expected):
    assert call("ALM_PROVISIONS_ADJUSTMENT", 100, net, benefits) == expected


@pytest.mark.parametrize(("liability", "expected"), [(90, -25), (10, -10), (-10, 0)])
def test_deferred_tax_adjustment(liability, expected):
    assert call("ALM_DEFERRED_TAX_ADJUSTMENT", 100, 0.25, liability) == expected


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((1000, 20_000, 0, 0), 90),
        ((1000, -20_000, 0, 0), 0),
        ((1000, 0, 2000, 2000), 80),
        ((1000, 0, 2000, 1000), 80 + 32),
        ((100, 20_000, 0, 0, 40), 30 + 10),
    ],
)
def test_operational_charge(arguments, expected):
    assert call("ALM_SCR_OPERATIONAL", *arguments) == pytest.approx(expected)


@given(st.floats(0.001, 0.1), st.integers(1, 100))
def test_the_risk_margin_of_a_level_scr_is_an_annuity(rate, years):
    margin = call("ALM_RISK_MARGIN", [100] * years, [[1, rate], [100, rate]])
    assert margin == pytest.approx(6 * (1 - (1 + rate) ** -years) / rate)


def test_the_2027_risk_margin_tapers_to_a_half():
    costs = capital_costs(np.full((2, 30), 100), Curve.flat(0), REGIMES["2027"])
    assert costs[1, [0, 1, 16, 17, 29]] == pytest.approx([4.75, 4.56, 4.75 * 0.96**16, 2.375, 2.375])
    assert call("ALM_RISK_MARGIN", [100] * 30, [[30, 0]], 2027) == pytest.approx(costs[0].sum())


def test_the_risk_margin_discounts_each_year_at_its_own_rate():
    curve = Curve(np.array([0.01, 0.05]))
    assert risk_margin([100, 50], curve, REGIMES["2016"]) == pytest.approx(6 / 1.01 + 3 / 1.05**2)


def test_run_off():
    assert run_off(10, [200, 100, -5]).tolist() == [10, 5, 0]


@given(st.lists(amounts, min_size=7, max_size=7))
def test_the_mcr_stays_in_its_corridor(values):
    scr, floor = values[0], values[-1]
    assert max(floor, 0.25 * scr) <= call("ALM_MCR", *values) <= max(floor, 0.45 * scr)


def test_a_negative_provision_counts_as_nil_in_the_mcr():
    assert call("ALM_MCR", 100, 1000, -500, -500, -500, 0, 0) == pytest.approx(37)


def test_the_regime_follows_the_date():
    assert [regime_at(dt.date(2027, 1, day)).name for day in (29, 30)] == ["2016", "2027"]


def test_symmetric_adjustment_and_its_bounds():
    result = call("ALM_SYMMETRIC_ADJUSTMENT", [[50], [100], [200]], 100, [[2016, 2027]])
    assert np.array(result) == pytest.approx(np.array([[-0.1, -0.13], [-0.04, -0.04], [0.1, 0.13]]))
    assert REGIMES["2016"].bounded_adjustment(-0.12) == -0.1


def test_equity_shocks():
    classes = [["type1", 2, "strategic type1", "long_term_type2", "infrastructure", "infrastructure_corporate"]]
    assert call("ALM_EQUITY_SHOCK", classes, 0.1)[0] == pytest.approx([0.49, 0.59, 0.22, 0.22, 0.377, 0.452])
    assert call("ALM_EQUITY_SHOCK", 1, 0.13, 2027) == pytest.approx(0.52)


def test_the_sensitivity_ratio_counts_from_2027_only():
    assert call("ALM_VOLATILITY_ADJUSTMENT", 0.01, [[2016, 2027]], 0.5)[0] == pytest.approx([0.0065, 0.00425])


@pytest.mark.parametrize(
    ("call_", "message"),
    [
        (("ALM_BSCR", -1, 0, 0), "market: -1 is below 0"),
        (("ALM_SCR_MARKET", 1, 1, 1, 1, 1, 1), "direction: it is blank"),
        (("ALM_SCR_MARKET", 1, 1, 1, 1, 1, 1, "up", 2026), "one of 2016, 2027"),
        (("ALM_EQUITY_SHOCK", "type1", 0.12), "within plus or minus 10%"),
        (("ALM_RISK_MARGIN", [1, 1, 1], [[1, 0.03], [2, 0.03]]), "stops at 2 years and 3 are needed"),
    ],
)
def test_refusals(call_, message):
    with pytest.raises(InputError, match=message):
        call(*call_)
