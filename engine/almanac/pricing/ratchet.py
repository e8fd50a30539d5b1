"""The ratchet (cliquet): the floor is the highest value that the account has reached.

Values are per unit of today's account, which yields `drain` in fees, so that it grows at b = rate - drain.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from almanac.arrays import Array, floats
from almanac.lognormal import black_call
from almanac.pricing.european import density, put_and_exposure

LOWEST_SEASONED_VOL = 0.01
_NODES_PER_DEVIATION = 16


def continuous_ratchet(
    rate: float, vol: ArrayLike, term: ArrayLike, drain: ArrayLike = 0.0, peak: ArrayLike = 1.0
) -> tuple[Array, Array]:
    """The floating-strike lookback put (Goldman, Sosin and Gatto, 1979), and its exposure to the account.

    `peak`, 1 or more, is the highest value so far. With y = ln peak, v = vol sqrt(t) and d = (b t - y)/v + v/2, it is
    the put of strike `peak` plus exp(-rt) vol^2/(2b) [exp(bt) N(d) - exp(2by/vol^2) N(d - 2bt/v)].
    """
    vol, term, drain, peak = np.broadcast_arrays(*map(floats, (vol, term, drain, peak)))
    growth, height, discount = (rate - drain) * term, np.log(peak), np.exp(-rate * term)
    deviation = vol * np.sqrt(term)
    put, exposure = put_and_exposure(np.exp(-drain * term), peak * discount, deviation)
    uncertain = deviation > 1e-7
    v = np.where(uncertain, deviation, 1.0)

    def terms(g: Array) -> tuple[Array, Array, Array]:
        d = (g - height) / v + v / 2
        return d, np.exp(g) * ndtr(d), np.exp(2 * g * height / v**2 + log_ndtr(d - 2 * g / v))

    _, direct, reflected = terms(growth)
    # The bracket vanishes with b: near 0, its quotient by bt is its derivative half way.
    d, half_direct, half_reflected = terms(growth / 2)
    slope = half_direct + 2 * np.exp(growth / 2) * density(d) / v - 2 * height / v**2 * half_reflected
    small = np.abs(growth) < 1e-5 * np.minimum(v, 1)
    quotient = np.where(small, slope, (direct - reflected) / np.where(small, 1.0, growth))
    extra = discount * v**2 / 2 * quotient
    return put + np.where(uncertain, extra, 0.0), exposure + np.where(uncertain, extra + discount * reflected, 0.0)


def annual_ratchet(rate: float, vol: float, years: int, drain: float = 0.0) -> Array:
    """The put on the highest anniversary value, for terms 1 to `years`: exact, by Spitzer's identity (1956).

    a_t = E[max of the account at 0, ..., t] = (1/t) sum_k c_k a_(t-k), where c_k = E[max(1, account at k)].
    """
    terms = np.arange(1.0, years + 1)
    highs = 1 + black_call(np.exp((rate - drain) * terms), 1.0, vol * np.sqrt(terms))
    means = np.ones(years + 1)
    for year in range(1, years + 1):
        means[year] = highs[:year] @ means[year - 1 :: -1] / year
    return np.maximum(np.exp(-rate * terms) * means[1:] - np.exp(-drain * terms), 0.0)


def seasoned_annual_ratchet(rate: float, vol: float, years: int, drain: float, peaks: Array) -> tuple[Array, Array]:
    """The same when the floor already stands at `peaks`, and its exposure: shape (years, peaks).

    h_t(y) = E[(highest of the next t values - exp(y))+] is carried from year to year on a grid, by Simpson's rule:
    h_t(y) = Call(exp(b), exp(y)) + exp(b) E[h_(t-1)(max(y - X, 0))], with X normal of mean b + vol^2/2.
    """
    from scipy.interpolate import CubicSpline

    growth, step = rate - drain, vol / _NODES_PER_DEVIATION
    mean = growth + vol**2 / 2
    reach = int((abs(mean) + 8 * vol) / step)
    count = 2 * int((max(mean, 0) * years + 8 * vol * years**0.5) / step / 2) + 3
    grid = step * np.arange(count)
    simpson = np.r_[1.0, np.tile([4.0, 2.0], count // 2)] * step / 3
    kernel = density((step * np.arange(-reach, reach + 1) - mean) / vol) / vol
    call, stays = black_call(np.exp(growth), np.exp(np.minimum(grid, 700)), vol), ndtr((mean - grid) / vol)
    excess = np.zeros((years + 1, count))
    for year in range(years):
        spread = np.convolve(excess[year] * simpson, kernel)[reach : reach + count]
        excess[year + 1] = call + np.exp(growth) * (spread + excess[year, 0] * stays)
    spline, heights = CubicSpline(grid, excess[1:], axis=1), np.minimum(np.log(peaks), grid[-1])
    terms = np.arange(1.0, years + 1)[:, None]
    discount, account, above = np.exp(-rate * terms), np.exp(-drain * terms), spline(heights)
    return discount * (peaks + above) - account, discount * (above - spline(heights, 1)) - account
