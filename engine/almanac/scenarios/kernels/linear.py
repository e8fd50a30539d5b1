"""Paths that are linear in their normals, as the logarithms of the Gaussian models are."""

from almanac.arrays import Array
from almanac.compiled import lean_kernel


@lean_kernel
def follow(normals: Array, weights: Array, drifts: Array, paths: Array) -> None:
    """y_k(t+1) = drifts[k, t] + weights[k] . (z_0, ..., z_3, y_0(t), y_k(t)), from 0. `paths` is (k, steps + 1, n)."""
    count = paths.shape[2]
    for row in range(len(paths)):
        for path in range(count):
            paths[row, 0, path] = 0.0
    for step in range(paths.shape[1] - 1):
        a, b, c, d, state = normals[0, step], normals[1, step], normals[2, step], normals[3, step], paths[0, step]
        for row in range(len(paths)):
            first, second, third, fourth = weights[row, 0], weights[row, 1], weights[row, 2], weights[row, 3]
            on_state, on_own, drift = weights[row, 4], weights[row, 5], drifts[row, step]
            own, new = paths[row, step], paths[row, step + 1]
            for path in range(count):
                noise = first * a[path] + second * b[path] + third * c[path] + fourth * d[path]
                new[path] = drift + noise + on_state * state[path] + on_own * own[path]


@lean_kernel
def fill_exponents(levels: Array, slopes: Array, state: Array, out: Array) -> None:
    """out[t, m, n] = levels[t, m] - slopes[m] state[t, n]."""
    for time in range(len(out)):
        for maturity in range(len(slopes)):
            level, slope = levels[time, maturity], slopes[maturity]
            for path in range(out.shape[2]):
                out[time, maturity, path] = level - slope * state[time, path]
