"""European options on one lognormal fund (Black and Scholes, 1973). Rates and yields are continuous."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from almanac.arrays import Array, floats, ratio
from almanac.errors import InputError
from almanac.lognormal import black_call, black_put

Option = Literal["put", "call"]

_HIGHEST_VOL = 10.0


def european_put(
    spot: ArrayLike, strike: ArrayLike, rate: ArrayLike, vol: ArrayLike, term: ArrayLike, dividend: ArrayLike = 0.0
) -> Array:
    """K exp(-rT) N(-d2) - S exp(-qT) N(-d1); with no volatility or no term, the discounted intrinsic value."""
    return black_put(*_discounted(spot, strike, rate, vol, term, dividend))


def european_call(
    spot: ArrayLike, strike: ArrayLike, rate: ArrayLike, vol: ArrayLike, term: ArrayLike, dividend: ArrayLike = 0.0
) -> Array:
    """S exp(-qT) N(d1) - K exp(-rT) N(d2)."""
    return black_call(*_discounted(spot, strike, rate, vol, term, dividend))


def _discounted(
    spot: ArrayLike, strike: ArrayLike, rate: ArrayLike, vol: ArrayLike, term: ArrayLike, dividend: ArrayLike
) -> tuple[Array, Array, Array]:
    term = floats(term)
    return (
        floats(spot) * np.exp(-floats(dividend) * term),
        floats(strike) * np.exp(-floats(rate) * term),
        (floats(vol) * np.sqrt(term)),
    )


def density(x: ArrayLike) -> Array:
    """The standard normal density."""
    with np.errstate(over="ignore"):
        return np.exp(-np.square(floats(x)) / 2) / np.sqrt(2 * np.pi)


def upper_d(asset: ArrayLike, strike: ArrayLike, deviation: ArrayLike) -> Array:
    """d1, from the asset and the strike valued at one date. Without a deviation it is infinite, or 0 at the money."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        d1 = np.log(floats(asset) / np.maximum(strike, 0.0)) / deviation + floats(deviation) / 2
    undefined = np.isnan(d1)
    return floats(np.where(undefined, np.where(floats(strike) > 0, 0.0, np.inf), d1) if undefined.any() else d1)


def put_and_exposure(asset: ArrayLike, strike: ArrayLike, deviation: ArrayLike) -> tuple[Array, Array]:
    """A put from today's values of its asset and strike, and the amount of the asset that replicates it, S delta."""
    d1 = upper_d(asset, strike, deviation)
    exposure = -floats(asset) * ndtr(-d1)
    return floats(strike) * ndtr(floats(deviation) - d1) + exposure, exposure


@dataclass(frozen=True)
class Greeks:
    """Derivatives per unit: of the spot, of volatility, of the rate, and of a year that passes."""

    price: Array
    delta: Array
    gamma: Array
    vega: Array
    theta: Array
    rho: Array


def greeks(
    option: Option,
    spot: ArrayLike,
    strike: ArrayLike,
    rate: ArrayLike,
    vol: ArrayLike,
    term: ArrayLike,
    dividend: ArrayLike = 0.0,
) -> Greeks:
    """At the money with no deviation left, delta is half its jump and gamma is infinite."""
    spot, rate, vol, term, dividend = map(floats, (spot, rate, vol, term, dividend))
    asset, cash, deviation = _discounted(spot, strike, rate, vol, term, dividend)
    sign = 1.0 if option == "call" else -1.0
    d1 = upper_d(asset, cash, deviation)
    held, owed = sign * asset * ndtr(sign * d1), sign * cash * ndtr(sign * (d1 - deviation))
    peak = asset * density(d1)
    on_the_kink = (deviation == 0) & (peak > 0)
    decay = np.where(on_the_kink & (vol > 0), np.inf, ratio(peak * vol, 2 * np.sqrt(term)))
    return Greeks(
        price=np.maximum(held - owed, 0.0),
        delta=held / spot,
        gamma=np.where(on_the_kink, np.inf, ratio(peak, spot**2 * deviation)),
        vega=peak * np.sqrt(term),
        theta=dividend * held - rate * owed - decay,
        rho=term * owed,
    )


def implied_vol(
    option: Option, price: float, spot: float, strike: float, rate: float, term: float, dividend: float = 0.0
) -> float:
    """The volatility at which the option is worth `price`."""
    from scipy.optimize import brentq

    formula = european_call if option == "call" else european_put

    def value(vol: float) -> float:
        return float(formula(spot, strike, rate, vol, term, dividend))

    lowest, highest = value(0.0), value(_HIGHEST_VOL)
    if highest <= lowest:
        raise InputError("With no term or no strike, the price does not depend on volatility. Give both above 0.")
    if abs(price - lowest) <= 1e-14 * lowest:
        return 0.0
    if not lowest < price < highest:
        raise InputError(
            f"No volatility gives this {option} a price of {price:.10g}: it is worth from {lowest:.10g}, with no "
            f"volatility, to less than {highest:.10g}. Check the price and its unit."
        )
    return float(brentq(lambda vol: value(vol) - price, 0.0, _HIGHEST_VOL, xtol=1e-14, maxiter=500))
