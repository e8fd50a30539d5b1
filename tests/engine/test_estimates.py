import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from almanac.estimates import estimate, jackknife, standard_error


@given(st.lists(st.floats(-1e3, 1e3), min_size=2, max_size=50))
def test_independent_values_give_the_usual_standard_error(values):
    result = estimate(np.array(values))
    assert result.value == pytest.approx(np.mean(values))
    assert result.error == pytest.approx(np.std(values, ddof=1) / len(values) ** 0.5, abs=1e-9)


@pytest.mark.parametrize("confidence", [0.95, 0.99])
def test_groups_give_students_interval_on_their_means(confidence):
    values = np.random.default_rng(1).normal(5, 2, 64)
    result = estimate(values, np.arange(0, 65, 16))
    interval = stats.ttest_1samp(values.reshape(4, 16).mean(axis=1), 0).confidence_interval(confidence)
    assert result.samples == 4
    assert result.value + result.half_width(confidence) == pytest.approx(interval.high)


def test_antithetic_pairs_of_a_linear_payoff_have_no_error():
    draws = np.random.default_rng(2).normal(size=50)
    assert estimate(3 + np.c_[draws, -draws].ravel(), np.arange(0, 101, 2)).error < 1e-14


def test_unequal_groups_match_the_spread_over_repeats():
    values = np.random.default_rng(3).normal(size=(20_000, 103))
    errors = standard_error(values, np.array([0, 26, 52, 78, 103]))
    assert errors.shape == (20_000,)
    assert np.sqrt((errors**2).mean()) == pytest.approx(103**-0.5, rel=0.01)


def test_a_single_scenario_is_certain():
    result = estimate(np.array([7.0]))
    assert (result.value, result.error, result.half_width()) == (7, 0, 0)


@given(st.lists(st.floats(-1e3, 1e3), min_size=2, max_size=50))
def test_the_jackknife_of_a_mean_is_its_standard_error(values):
    without_each = [np.delete(values, at).mean() for at in range(len(values))]
    assert jackknife(np.mean(values), without_each).error == pytest.approx(stats.sem(values), abs=1e-9)
