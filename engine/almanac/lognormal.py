"""Black's formula, undiscounted: the one closed form under every lognormal option in the engine."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from almanac.arrays import Array, floats


def black_put(forward: ArrayLike, strike: ArrayLike, deviation: ArrayLike) -> Array:
    """E[(K - X)+] for a lognormal X of mean F whose logarithm has standard deviation s (Black, 1976).

    K N(-d2) - F N(-d1), with d1 = ln(F/K)/s + s/2 and d2 = d1 - s. With no deviation, or a forward or strike that is
    not positive, it is the intrinsic value.
    """
    return _black(-1.0, floats(forward), floats(strike), floats(deviation))


def black_call(forward: ArrayLike, strike: ArrayLike, deviation: ArrayLike) -> Array:
    """E[(X - K)+], with the conventions of `black_put`."""
    return _black(1.0, floats(forward), floats(strike), floats(deviation))


def _black(sign: float, forward: Array, strike: Array, deviation: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        d1 = np.log(forward / strike) / deviation + deviation / 2
        value = sign * (forward * ndtr(sign * d1) - strike * ndtr(sign * (d1 - deviation)))
    certain = (deviation == 0) | (strike <= 0) | (forward <= 0)
    return np.maximum(np.where(certain, sign * (forward - strike), value), 0.0)
