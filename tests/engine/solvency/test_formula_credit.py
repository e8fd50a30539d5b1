"""Spread, concentration and counterparty default."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from almanac import InputError
from almanac.solvency.concentration import EXPOSURE_KINDS, concentration_risk
from almanac.solvency.counterparty import loss_deviation, type1_charge
from almanac.solvency.spread import BOND_KINDS, spread_factors
from almanac_addin import call

PROBABILITIES = (0.00002, 0.0001, 0.0005, 0.0024, 0.012, 0.042, 0.042)
steps = st.sampled_from([*range(7), math.nan])
values = st.just(0.0) | st.floats(1, 1e6)
lines = st.lists(st.tuples(st.sampled_from("abcd"), values, steps, st.sampled_from(EXPOSURE_KINDS)), min_size=1)


@pytest.mark.parametrize(
    ("kind", "step", "percents"),
    [
        ("corporate", 0, (0.9, 2.7, 5.5, 8.0, 10.5, 14.5)),
        ("corporate", 1, (1.1, 3.3, 6.7, 9.5, 12.0, 16.0)),
        ("corporate", 2, (1.4, 4.2, 8.4, 11.5, 14.0, 18.0)),
        ("corporate", 3, (2.5, 7.5, 15.5, 22.0, 27.0, 32.5)),
        ("corporate", 4, (4.5, 13.5, 27.5, 38.6, 45.0, 49.1)),
        ("corporate", 5, (7.5, 22.5, 45.9, 59.5, 62.0, 66.0)),
        ("corporate", 6, (7.5, 22.5, 45.9, 59.5, 62.0, 66.0)),
        ("corporate", None, (3.0, 9.0, 18.4, 25.9, 31.9, 38.0)),
        ("government", 6, (0,) * 6),
        ("other_sovereign", 1, (0,) * 6),
        ("other_sovereign", 2, (1.1, 3.3, 6.7, 9.4, 11.9, 15.9)),
        ("other_sovereign", 3, (1.4, 4.2, 8.4, 11.5, 14.0, 18.0)),
        ("other_sovereign", 4, (2.5, 7.5, 15.5, 22.0, 27.0, 32.5)),
        ("other_sovereign", 6, (4.5, 13.5, 27.5, 38.6, 45.0, 49.0)),
        ("other_sovereign", None, (3.0, 9.0, 18.4, 25.9, 31.9, 38.0)),
        ("covered", 0, (0.7, 2.1, 4.5, 7.0, 9.5, 13.5)),
        ("covered", 1, (0.9, 2.7, 5.5, 8.0, 10.5, 14.5)),
        ("covered", 2, (1.4, 4.2, 8.4, 11.5, 14.0, 18.0)),
    ],
)
def test_spread_factors_in_each_band(kind, step, percents):
    [factors] = call("ALM_SPREAD_FACTOR", [[0.2, 3, 7, 12, 17, 25]], step, kind)
    assert factors == pytest.approx(np.array(percents) / 100)


def test_a_band_includes_its_end_and_the_factor_stops_at_one():
    assert spread_factors([20, 20 + 1e-9, 120], [4, 4, 6]) == pytest.approx([0.465, 0.466, 1])


@given(st.floats(0, 100), st.floats(0, 10), st.integers(0, 5), st.sampled_from(BOND_KINDS))
def test_spread_factors_rise_with_duration_and_step(duration, more, step, kind):
    factor, longer, worse = spread_factors([duration, duration + more, duration], [step, step, step + 1], kind)
    # The sovereigns' table steps down by 0.1 point at 10 years for step 2, as published.
    assert longer >= factor - (0.001 if (kind, step) == ("other_sovereign", 2) else 0) - 1e-12
    assert worse >= factor - 1e-12


def test_ratings_as_letters():
    letters = [["AAA", "aa-", "A+", "Baa3", "BB", "B1", "CCC+", "NR", None]]
    assert call("ALM_SPREAD_FACTOR", 1, letters)[0] == pytest.approx(spread_factors(1, [*range(7), np.nan, np.nan]))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([["a", 100, 0]], 0.12 * 70),
        ([["a", 100, 3]], 0.27 * 85),
        ([["a", 100, 4]], 0.73 * 85),
        ([["a", 100, None, "equity"]], 0.73 * 85),
        ([["a", 30, 2]], 0),
        ([["France", 900, 1, "government"]], 0),
        ([["a", 100, 1, "other_sovereign"], ["b", 100, 3, "other_sovereign"]], 0.21 * 85),
        ([["a", 200, 1, "covered"]], 0.12 * 50),
        ([["a", 200, 2, "covered"]], 0.21 * 170),
        ([["Tower", 250, None, "property"]], 0.12 * 150),
        ([["Big Bank", 99, 2], ["BIG  bank", 1, 3, "equity"]], 0.27 * 85),
        ([["a", 0.1, 3], ["a", 0.2, 3], ["a", 99.7, 3]], 0.27 * 85),
        ([["a", 200, 0, "covered"], ["a", 100, 2]], math.hypot(0.12 * 50, 0.21 * 70)),
    ],
)
def test_concentration_on_assets_of_1000(rows, expected):
    padded = [[*row, None][:4] for row in rows]
    assert call("ALM_SCR_CONCENTRATION", padded, 1000) == pytest.approx(expected)


def test_concentration_by_name():
    rows = [["issuer", "value", "rating", "kind"], ["France", 900, 1, "government"], ["Bank", 100, "A", None]]
    assert call("ALM_CONCENTRATION_BY_NAME", rows) == [
        ["name", "treatment", "exposure", "step", "threshold", "factor", "charge"],
        ["Bank", "ordinary", 100, 2, 30, 0.21, pytest.approx(14.7)],
        ["France", "government", 900, 1, 30, 0, 0],
    ]


def test_a_line_without_issuer_only_adds_to_the_assets():
    assert concentration_risk(["a", None, ""], [100, 500, 400], 2, "corporate").charge == pytest.approx(14.7)
    assert concentration_risk([None], [100], 2, "equity").charge == concentration_risk([], [], [], []).charge == 0


@given(lines)
def test_concentration_ignores_order_and_splitting_and_adds_up_over_lines(rows):
    whole = concentration_risk(*zip(*rows, strict=True))
    halves = [(name, value / 2, step, kind) for name, value, step, kind in rows[::-1] * 2]
    assert concentration_risk(*zip(*halves, strict=True)).charge == pytest.approx(whole.charge)
    assert whole.line_losses.sum() == pytest.approx(whole.charge)


@pytest.mark.parametrize(("step", "multiple"), [(0, 3), (1, 3), (2, 3), (3, 3), (4, 5)])
def test_one_bank_is_a_bernoulli_loss(step, multiple):
    p = PROBABILITIES[step]
    assert call("ALM_DEFAULT_TYPE1", [["Bank", 100, step]]) == pytest.approx(multiple * 100 * math.sqrt(p * (1 - p)))


@pytest.mark.parametrize("step", [5, 6, math.nan])
def test_one_weak_bank_is_lost_in_full(step):
    assert type1_charge(100, step) == 100


@given(st.lists(st.tuples(values, st.integers(0, 6)), max_size=12))
def test_the_variance_equals_the_covariance_of_every_pair_of_names(banks):
    """Without grouping by probability: a name's own variance is p (1 - p), and two names share the common shock."""
    variance = 0
    for i, (loss, step) in enumerate(banks):
        for j, (other_loss, other_step) in enumerate(banks):
            p, q = PROBABILITIES[step], PROBABILITIES[other_step]
            covariance = p * (1 - p) * (1 if i == j else q * (1 - q) / (1.25 * (p + q) - p * q))
            variance += covariance * loss * other_loss
    assert loss_deviation([loss for loss, _ in banks], [step for _, step in banks]) == pytest.approx(variance**0.5)


def test_lines_of_one_counterparty_add_up_with_their_mean_probability():
    p = (3 * PROBABILITIES[1] + PROBABILITIES[3]) / 4
    charge = call("ALM_DEFAULT_TYPE1", [["Bank", 300, "AA"], ["bank ", 100, "BBB"]])
    assert charge == pytest.approx(3 * 400 * math.sqrt(p * (1 - p)))
    assert type1_charge([1, 1], 2, [None, None]) == pytest.approx(type1_charge([1, 1], 2))


@pytest.mark.parametrize(
    ("call_", "message"),
    [
        *((("ALM_SPREAD_FACTOR", 5, rating), "credit quality step from 0 to 6") for rating in (-1, 7, 0.5, "A-1", "Z")),
        (("ALM_SPREAD_FACTOR", 5, 1, "equity"), "one of government"),
        (("ALM_SCR_CONCENTRATION", [["a", 100, 1]], 10), "assets: 10 is less than the 100"),
        (("ALM_SCR_CONCENTRATION", [[None, 100, 1]]), "issuer"),
    ],
)
def test_refusals(call_, message):
    with pytest.raises(InputError, match=message):
        call(*call_)


@pytest.mark.parametrize(("step", "kind"), [(-1, "corporate"), (7, "corporate"), (1.5, "covered"), (1, "bond")])
def test_the_engine_refuses_an_unknown_step_or_kind(step, kind):
    with pytest.raises(InputError, match="is not a"):
        spread_factors(5, step, kind)
