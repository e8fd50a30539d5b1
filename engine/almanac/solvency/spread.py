"""Spread risk on bonds and loans (articles 176 and 180), the same in both regimes."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from almanac.arrays import Array, IntArray, floats
from almanac.errors import InputError

BOND_KINDS = ("government", "other_sovereign", "covered", "corporate")
"""`government` is exempt: an EEA state in its own currency, the ECB, a development bank, or what they guarantee.
`other_sovereign` is any other state or central bank in its own currency."""

UNRATED = 7
"""The place of unrated exposures in a table by credit quality step."""

_BAND = 5
# For each step, (a, b) in percent for durations up to 5, 10, 15 and 20 years, and beyond.
_NIL = ((0, 0),) * 5
_STEP_0 = ((0, 0.9), (4.5, 0.5), (7.0, 0.5), (9.5, 0.5), (12.0, 0.5))
_STEP_1 = ((0, 1.1), (5.5, 0.6), (8.5, 0.5), (11.0, 0.5), (13.5, 0.5))
_STEP_2 = ((0, 1.4), (7.0, 0.7), (10.5, 0.5), (13.0, 0.5), (15.5, 0.5))
_STEP_3 = ((0, 2.5), (12.5, 1.5), (20.0, 1.0), (25.0, 1.0), (30.0, 0.5))
_STEP_4 = ((0, 4.5), (22.5, 2.5), (35.0, 1.8), (44.0, 0.5), (46.6, 0.5))
_STEP_5 = ((0, 7.5), (37.5, 4.2), (58.5, 0.5), (61.0, 0.5), (63.5, 0.5))
_UNRATED = ((0, 3.0), (15.0, 1.7), (23.5, 1.2), (29.5, 1.2), (35.5, 0.5))
# The amendment that corrected steps 1 and 4 above left the sovereigns' table with the figures of 2015.
_SOVEREIGN_2 = ((0, 1.1), (5.5, 0.6), (8.4, 0.5), (10.9, 0.5), (13.4, 0.5))
_SOVEREIGN_5 = ((0, 4.5), (22.5, 2.5), (35.0, 1.8), (44.0, 0.5), (46.5, 0.5))
_COVERED_0 = ((0, 0.7), (3.5, 0.5), (6.0, 0.5), (8.5, 0.5), (11.0, 0.5))
_COVERED_1 = _STEP_0

_FACTORS = floats(
    [
        (_NIL,) * 8,
        (_NIL, _NIL, _SOVEREIGN_2, _STEP_2, _STEP_3, _SOVEREIGN_5, _SOVEREIGN_5, _UNRATED),
        (_COVERED_0, _COVERED_1, _STEP_2, _STEP_3, _STEP_4, _STEP_5, _STEP_5, _UNRATED),
        (_STEP_0, _STEP_1, _STEP_2, _STEP_3, _STEP_4, _STEP_5, _STEP_5, _UNRATED),
    ]
)


def spread_factors(durations: ArrayLike, steps: ArrayLike, kinds: ArrayLike = "corporate") -> Array:
    """The share of each bond's value that is lost: min(1, a + b (d - start of its band)).

    d is the modified duration, floored at 1. A step is 0 to 6, or NaN if unrated. A kind is one of `BOND_KINDS`.
    """
    durations = np.maximum(floats(durations), 1.0)
    bands = np.minimum(np.ceil(durations / _BAND) - 1, 4).astype(np.int64)
    factors = _FACTORS[kind_places(kinds, BOND_KINDS), step_places(steps), bands]
    return np.minimum(1.0, (factors[..., 0] + factors[..., 1] * (durations - _BAND * bands)) / 100)


def step_places(steps: ArrayLike) -> IntArray:
    """Credit quality steps as places in a table, `UNRATED` for NaN."""
    steps = floats(steps)
    if (wrong := steps[~(np.isnan(steps) | np.isin(steps, range(UNRATED)))]).size:
        raise InputError(f"{wrong[0]:g} is not a credit quality step. Give a whole number from 0 to 6.")
    return np.where(np.isnan(steps), UNRATED, steps).astype(np.int64)


def kind_places(kinds: ArrayLike, known: tuple[str, ...]) -> IntArray:
    """The place of each kind in `known`."""
    texts: NDArray[np.str_] = np.asarray(kinds, dtype=str)
    matches = texts[..., None] == np.array(known)
    if (wrong := texts[~matches.any(axis=-1)]).size:
        raise InputError(f"'{wrong[0]}' is not a kind of exposure. Give one of {', '.join(known)}.")
    return np.asarray(matches.argmax(axis=-1), dtype=np.int64)
