"""Short scrambled Sobol sequences in many dimensions.

SciPy gives the points. They are scrambled here, by Owen's nested method on the few bits that tell them apart, because
SciPy scrambles every bit of every direction number, which takes longer than a projection.
"""

from functools import lru_cache

import numpy as np

from almanac.arrays import Array, IntArray

_JITTER_BITS = 40


def scrambled_sobol(dimensions: int, count: int, rng: np.random.Generator) -> Array:
    """Shape (dimensions, count), strictly between 0 and 1."""
    bits = (count - 1).bit_length()
    # Each node of a binary tree swaps its two halves or not; the leaves then hold a permutation of the cells.
    cells = np.zeros((dimensions, 1), dtype=np.int64)
    swaps = rng.integers(0, 2, (dimensions, 1 << bits), dtype=np.uint8)
    for level in range(bits):
        left = 2 * cells + swaps[:, 1 << level : 2 << level]
        cells = np.stack([left, left ^ 1], axis=2).reshape(dimensions, -1)
    scrambled = cells.ravel()[_cells(dimensions, bits)[:, :count]]
    within = (rng.integers(0, 1 << _JITTER_BITS, scrambled.shape) + 0.5) / (1 << _JITTER_BITS)
    return (scrambled + within) / (1 << bits)


@lru_cache(maxsize=8)
def _cells(dimensions: int, bits: int) -> IntArray:
    """The cell of each of the first 2^bits points in each dimension, as an index into a (dimensions, 2^bits) array."""
    from scipy.stats import qmc  # slow to import, and most worksheet functions do not need it

    points = qmc.Sobol(dimensions, scramble=False).random_base2(bits).T
    return np.asarray(points * (1 << bits), dtype=np.int64, order="C") + (np.arange(dimensions)[:, None] << bits)
