"""NumPy's own stream of normals, which numba draws nearly twice as fast."""

import numpy as np

from almanac.arrays import Array
from almanac.compiled import kernel


@kernel
def fill_normals(rng: np.random.Generator, out: Array, mirror: bool) -> None:
    """Fill a flat array with what `rng.standard_normal` would give or, with `mirror`, each followed by its opposite."""
    stride = 2 if mirror else 1
    for at in range(0, len(out), stride):
        normal = rng.standard_normal()
        out[at + stride - 1] = -normal
        out[at] = normal
