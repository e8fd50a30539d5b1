"""From the cells of a Sobol sequence to antithetic normals."""

import math

import numpy as np

from almanac.arrays import Array, IntArray
from almanac.compiled import kernel, lean_kernel

# Wichura's (1988) algorithm AS 241, highest power first. Its ratios are exact to 1e-16.
# fmt: off
_CENTRE_TOP = (2509.0809287301226727, 33430.575583588128105, 67265.770927008700853, 45921.953931549871457,
               13731.693765509461125, 1971.5909503065514427, 133.14166789178437745, 3.387132872796366608)
_CENTRE_BOTTOM = (5226.495278852854561, 28729.085735721942674, 39307.89580009271061, 21213.794301586595867,
                  5394.1960214247511077, 687.1870074920579083, 42.313330701600911252, 1.0)
_TAIL_TOP = (7.7454501427834140764e-4, 0.0227238449892691845833, 0.24178072517745061177, 1.27045825245236838258,
             3.64784832476320460504, 5.7694972214606914055, 4.6303378461565452959, 1.42343711074968357734)
_TAIL_BOTTOM = (1.05075007164441684324e-9, 5.475938084995344946e-4, 0.0151986665636164571966, 0.14810397642748007459,
                0.68976733498510000455, 1.6763848301838038494, 2.05319162663775882187, 1.0)
# fmt: on
LEAST_LOG_TAIL = -25.0


@kernel
def scramble(cells: IntArray, swaps: np.ndarray, jitter: IntArray, jitter_size: float, out: Array) -> None:
    """Each node of a binary tree swaps its two halves or not; the leaves then hold a permutation of the cells."""
    size = swaps.shape[1]
    tree = np.empty(2 * size, dtype=np.int64)
    tree[1] = 0
    for row in range(len(out)):
        for node in range(1, size):
            left = 2 * tree[node] + swaps[row, node]
            tree[2 * node], tree[2 * node + 1] = left, left ^ 1
        for at in range(out.shape[1]):
            out[row, at] = (tree[size + cells[row, at]] + (jitter[row, at] + 0.5) / jitter_size) / size


@lean_kernel
def to_normals(uniforms: Array, logs: Array) -> None:
    """Overwrite `logs`, the logarithms of min(u, 1 - u), with the normal quantiles. It holds to `LEAST_LOG_TAIL`.

    Both ratios are computed and one is kept, which lets the loop run on several values at once.
    """
    for at in range(len(uniforms)):
        gap = uniforms[at] - 0.5
        centre, tail = 0.180625 - gap * gap, math.sqrt(-logs[at]) - 1.6
        centre_top = centre_bottom = tail_top = tail_bottom = 0.0
        for power in range(8):
            centre_top, tail_top = centre_top * centre + _CENTRE_TOP[power], tail_top * tail + _TAIL_TOP[power]
            centre_bottom = centre_bottom * centre + _CENTRE_BOTTOM[power]
            tail_bottom = tail_bottom * tail + _TAIL_BOTTOM[power]
        central = abs(gap) <= 0.425
        top = gap * centre_top if central else math.copysign(tail_top, gap)
        logs[at] = top / (centre_bottom if central else tail_bottom)


@lean_kernel
def mirror(half: Array, signs: Array, both: Array) -> None:
    """Each column of `half`, times its sign, then its opposite."""
    for row in range(len(half)):
        for at in range(len(signs)):
            value = half[row, at] * signs[at]
            both[row, 2 * at], both[row, 2 * at + 1] = value, -value
