"""Array types and the small array operations that every topic needs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
Numbers = float | Array


def floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=np.float64)


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Array:
    """Element-wise quotient, 0 where the denominator is 0."""
    top, bottom = floats(numerator), floats(denominator)
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom != 0)
