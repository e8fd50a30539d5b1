"""The interest rate shocks of the standard formula, maturity by maturity (articles 166 and 167)."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from almanac.arrays import Array, floats

Direction = Literal["up", "down"]

UFR_SHIFT_2027 = {"up": 0.0015, "down": -0.0015}

# fmt: off
# In percent, at 1 to 20 years and at 90.
_MATURITIES_2016 = (*range(1, 21), 90)
_RELATIVE_2016 = {
    "up":   (70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26, 20),
    "down": (75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29, 20),
}
# In percent, at 1 to 50 years and at 90.
_RELATIVE_2027 = {
    "up": (
        61, 53, 49, 46, 45, 41, 37, 34, 32, 30, 30, 30, 30, 29, 28, 28, 27, 26, 26, 25,
        25, 24, 24, 23, 22, 22, 21, 21, 20, 20, 20, 20, 20, 20, 20, 20, 21, 21, 21, 21,
        21, 21, 21, 21, 21, 21, 21, 21, 21, 21, 20,
    ),
    "down": (
        58, 51, 44, 40, 40, 38, 37, 38, 39, 40, 41, 42, 43, 44, 45, 47, 48, 49, 49, 50,
        49, 50, 51, 51, 52, 52, 53, 53, 53, 53, 53, 53, 54, 54, 54, 54, 55, 55, 56, 57,
        57, 58, 59, 61, 62, 62, 63, 64, 64, 65, 20,
    ),
}
# In basis points, at 1 to 50 years and at 60.
_ABSOLUTE_2027 = {
    "up": (
        214, 186, 172, 161, 158, 144, 130, 119, 112, 105, 105, 105, 105, 102, 98, 98, 95, 91, 91, 88,
        87, 85, 82, 80, 78, 76, 74, 72, 70, 69, 70, 71, 71, 71, 71, 72, 72, 72, 73, 73,
        74, 74, 75, 75, 75, 75, 75, 74, 74, 73, 0,
    ),
    "down": (
        116, 99, 83, 74, 71, 67, 63, 62, 61, 61, 60, 60, 59, 58, 57, 56, 55, 54, 52, 50,
        49, 49, 48, 48, 47, 46, 45, 44, 42, 41, 40, 39, 37, 36, 35, 34, 33, 32, 31, 30,
        29, 28, 27, 26, 25, 23, 22, 21, 19, 18, 0,
    ),
}
# fmt: on


def shock_2016(maturities: ArrayLike, rates: ArrayLike, direction: Direction) -> Array:
    """Up: r + max(1%, s |r|). Down: r (1 - s), and a negative rate does not move."""
    rates = floats(rates)
    size = np.interp(floats(maturities), _MATURITIES_2016, _RELATIVE_2016[direction]) / 100
    if direction == "up":
        return rates + np.maximum(0.01, size * np.abs(rates))
    return rates - size * np.maximum(rates, 0)


def shock_2027(maturities: ArrayLike, rates: ArrayLike, direction: Direction) -> Array:
    """Up: r (1 + s) + b. Down: r (1 - s) - b. These are the liquid rates, before extrapolation and floor."""
    maturities, rates = floats(maturities), floats(rates)
    relative = np.interp(maturities, (*range(1, 51), 90), _RELATIVE_2027[direction]) / 100
    absolute = np.interp(maturities, (*range(1, 51), 60), _ABSOLUTE_2027[direction]) / 10_000
    move = rates * relative + absolute
    return rates + move if direction == "up" else rates - move


def floor_2027(maturities: ArrayLike, rates: ArrayLike) -> Array:
    """The last step of the down shock: no rate below -1.25% up to 7 years, rising to -0.893% at 20."""
    return np.maximum(floats(rates), np.interp(floats(maturities), (7, 20), (-0.0125, -0.00893)))
