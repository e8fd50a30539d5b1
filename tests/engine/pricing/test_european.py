import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

from almanac import InputError
from almanac.lognormal import black_call, black_put
from almanac.pricing.european import european_call, european_put, greeks, implied_vol, put_and_exposure
from tests.engine.pricing.quantlib_prices import vanilla


@pytest.mark.parametrize("option", ["put", "call"])
def test_prices_and_greeks_equal_quantlib(option):
    rng = np.random.default_rng(0)
    for _ in range(300):
        spot, strike, rate, vol, dividend = rng.uniform([20, 20, -0.02, 0.01, 0], [200, 200, 0.1, 0.8, 0.05])
        arguments = (spot, strike, rate, vol, rng.integers(1, 60 * 365) / 365, dividend)
        peer, ours = vanilla(option, *arguments), greeks(option, *arguments)
        formula = european_put if option == "put" else european_call
        assert [formula(*arguments), ours.price] == pytest.approx([peer.NPV()] * 2, abs=1e-10, rel=0)
        for name in ("delta", "gamma", "vega", "theta", "rho"):
            assert getattr(ours, name) == pytest.approx(getattr(peer, name)(), abs=1e-9, rel=1e-10)


def test_blacks_formula_is_the_mean_payoff():
    mean = quad(lambda z: (90 - 100 * np.exp(0.4 * z - 0.08)) * norm.pdf(z), -10, (np.log(0.9) + 0.08) / 0.4)[0]
    assert black_put(100, 90, 0.4) == pytest.approx(mean, abs=1e-10)


@pytest.mark.parametrize(
    ("forward", "strike", "deviation", "put", "call"),
    [
        (1, 1, 0, 0, 0),
        (1, 3, 0, 2, 0),
        (3, 1, 0, 0, 2),
        (1, 0, 0.2, 0, 1),
        (1, -1, 0.2, 0, 2),
        (0, 1, 0.2, 1, 0),
        (0, 0, 1, 0, 0),
    ],
)
def test_blacks_formula_at_its_edges(forward, strike, deviation, put, call):
    assert (black_put(forward, strike, deviation), black_call(forward, strike, deviation)) == (put, call)
    assert put_and_exposure(forward, strike, deviation)[0] == put


@given(st.floats(1, 200), st.floats(0, 200), st.floats(-0.05, 0.1), st.floats(0, 2), st.floats(0, 60))
def test_parity_and_bounds(spot, strike, rate, vol, term):
    put, cash = european_put(spot, strike, rate, vol, term), strike * np.exp(-rate * term)
    assert european_call(spot, strike, rate, vol, term) - put == pytest.approx(spot - cash, abs=1e-9)
    assert max(cash - spot, 0) - 1e-9 <= put <= cash + 1e-9


@given(st.sampled_from(["put", "call"]), st.floats(70, 130), st.floats(0.1, 1.5), st.floats(0.5, 20))
def test_implied_volatility_inverts_the_price(option, strike, vol, term):
    price = float(greeks(option, 100, strike, 0.01, vol, term, 0.02).price)
    assert implied_vol(option, price, 100, strike, 0.01, term, 0.02) == pytest.approx(vol, abs=1e-8)


@pytest.mark.parametrize("price", [10, 121])
def test_a_price_outside_its_bounds_has_no_volatility(price):
    with pytest.raises(InputError, match="No volatility gives"):
        implied_vol("put", price, 100, 120, 0, 1)


def test_greeks_without_volatility_are_those_of_a_forward():
    found = greeks("put", 80, 100, 0.02, 0, 2)
    assert (found.delta, found.gamma, found.vega) == (-1, 0, 0)
    assert found.theta == pytest.approx(2 * np.exp(-0.04))
