"""An exponential that runs on several values at once. NumPy's does so only on processors with AVX-512."""

import math

import numpy as np

from almanac.arrays import Array
from almanac.compiled import lean_kernel

_SERIES = tuple(1 / math.factorial(power) for power in range(13, -1, -1))
_LN2 = math.log(2)
_LOWEST, _HIGHEST = -708.0, 709.0
_BIAS = 1023 + 2.0**52
"""Added to a whole number k, it leaves the exponent field of 2^k in the lowest bits."""


@lean_kernel
def exponentiate(values: Array) -> None:
    """In place, as 2^k exp(r) with |r| at most ln(2) / 2. Beyond about 1e-308 and 1e308 it gives 0 and infinity."""
    for at in range(len(values)):
        x = values[at]
        twos = np.floor(x / _LN2 + 0.5)
        rest, result = x - twos * _LN2, 0.0
        for power in range(len(_SERIES)):
            result = result * rest + _SERIES[power]
        result *= np.int64(np.float64(twos + _BIAS).view(np.int64) << 52).view(np.float64)
        values[at] = 0.0 if x < _LOWEST else np.inf if x > _HIGHEST else result
