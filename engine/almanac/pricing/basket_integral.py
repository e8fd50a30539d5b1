"""The accurate basket put: a sparse grid where it converges, scrambled Sobol points where it does not."""

from functools import cache

import numpy as np
from scipy.special import ndtri, roots_hermitenorm

from almanac.arrays import Array, IntArray
from almanac.errors import InputError
from almanac.parallel import in_order

_GRID_TOLERANCE = 1.5e-5
_SAMPLING_TOLERANCE = 2e-5
"""Both are relative, and leave a margin under the 1e-4 that is promised."""
_NEGLIGIBLE = 1e-13
"""As a share of the strike."""
_GRID_POINTS = 30_000
_RULE_SIZES = (1, 3, 6, 11, 19, 32, 54, 90, 150)
"""They grow fast enough for the step from one rule to the next to measure the error of the first."""
_SCRAMBLES = 8
_FIRST_POINTS, _BATCH, _MOST_POINTS = 2**11, 2**15, 2**20


def integrate_put(forwards: Array, loadings: Array, strike: float, slack: float = 0.0) -> float:
    """E[(K - sum_i F_i exp(a_i . x - |a_i|^2 / 2))+] for a standard normal x, a_i being row i of `loadings`.

    Forwards and strike are positive. `slack` is an absolute error that the caller does not mind.
    """
    from almanac.pricing.kernels.quadrature import sparse_put

    logs = np.log(forwards / strike) - (loadings * loadings).sum(axis=1) / 2
    absolute = _NEGLIGIBLE + slack / strike
    value, converged = sparse_put(logs, loadings, *_rules(), _GRID_TOLERANCE, absolute, _GRID_POINTS)
    return strike * (value if converged else _sampled(logs, loadings, absolute))


@cache
def _rules() -> tuple[IntArray, Array, Array]:
    nodes, weights = np.zeros((2, len(_RULE_SIZES), max(_RULE_SIZES)))
    for level, size in enumerate(_RULE_SIZES):
        nodes[level, :size], masses = roots_hermitenorm(size)
        weights[level, :size] = masses / masses.sum()
    return np.array(_RULE_SIZES, dtype=np.int64), nodes, weights


def _sampled(logs: Array, loadings: Array, absolute: float) -> float:
    """Doubles the points of a few fixed scrambles until their standard error is small enough."""
    from scipy.stats import qmc

    from almanac.pricing.kernels.factors import choose_factors
    from almanac.pricing.kernels.quadrature import sampled_put

    turned, centres, curvatures, _ = choose_factors(logs, loadings)
    widths = 1 / np.sqrt(1 + np.maximum(curvatures[:-1], 0))

    def add_points(scramble: qmc.Sobol) -> float:
        more, total = max(scramble.num_generated, _FIRST_POINTS), 0.0
        for _ in range(-(-more // _BATCH)):
            # Sobol's first dimensions are its best: they go to the last factors, which bend most.
            points = ndtri(scramble.random(min(more, _BATCH))[:, ::-1] + 2.0**-31)
            total += len(points) * sampled_put(logs, turned, centres, widths, np.ascontiguousarray(points))
        return total

    # Seeded by the variance, so that errors at different terms offset each other in a sum.
    seed = round(1000 * float(np.square(loadings).sum()))
    scrambles = [qmc.Sobol(len(widths), rng=np.random.default_rng([seed, at])) for at in range(_SCRAMBLES)]
    sums = np.zeros(_SCRAMBLES)
    while True:
        sums += list(in_order(add_points, scrambles))
        count = scrambles[0].num_generated
        value, error = sums.mean() / count, sums.std(ddof=1) / count / _SCRAMBLES**0.5
        last = count >= _MOST_POINTS
        if error <= (2 if last else 1) * _SAMPLING_TOLERANCE * value + absolute:
            return float(value)
        if last:
            raise InputError(
                f"This basket put, about {value:.4g} of its discounted strike, cannot be priced to one part in "
                "10,000. Use the method monte_carlo, which has a standard error."
            )
