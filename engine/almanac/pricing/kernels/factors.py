"""The factors over which a basket put is integrated.

The basket is f(x) = sum_i exp(logs_i + loadings_i . x) for a standard normal x, in units of the strike. The payoff
times the density, (1 - f(x)) n(x), is log-concave, so it has one peak. Centring and scaling the factors on that peak
leaves a nearly constant integrand, however long the term or remote the strike.
"""

import math

import numpy as np

from almanac.arrays import Array
from almanac.compiled import kernel, lean_kernel

_OFFSETTING = 3.0
_FARTHEST_PEAK = 37.0
"""In standard deviations: beyond it the normal density underflows."""


@lean_kernel
def _curvature(logs: Array, loadings: Array, x: Array, scale: float, gradient: Array, hessian: Array) -> float:
    """f(x); fills in the gradient and the Hessian of `scale` times f."""
    funds, rank = loadings.shape
    for j in range(rank):
        gradient[j] = 0.0
        for k in range(rank):
            hessian[j, k] = 0.0
    total = 0.0
    for i in range(funds):
        exponent = logs[i]
        for j in range(rank):
            exponent += loadings[i, j] * x[j]
        value = math.exp(exponent)
        total += value
        for j in range(rank):
            slope = scale * value * loadings[i, j]
            gradient[j] += slope
            for k in range(rank):
                hessian[j, k] += slope * loadings[i, k]
    return total


@lean_kernel
def _descend(logs: Array, loadings: Array, x: Array, scale: float, step: Array, system: Array) -> float:
    """Move x to the minimum of |x|^2 / 2 + scale f(x) by damped Newton steps, and return f there."""
    funds, rank = loadings.shape
    basket = 0.0
    for _ in range(200):
        basket = _curvature(logs, loadings, x, scale, step, system)
        for j in range(rank):
            step[j] += x[j]
            system[j, j] += 1.0
        # Elimination in place: at this size a call to LAPACK costs ten times the arithmetic.
        for j in range(rank):
            for k in range(j + 1, rank):
                factor = system[k, j] / system[j, j]
                step[k] -= factor * step[j]
                for m in range(j, rank):
                    system[k, m] -= factor * system[j, m]
        for j in range(rank - 1, -1, -1):
            for k in range(j + 1, rank):
                step[j] -= system[j, k] * step[k]
            step[j] /= system[j, j]
        move, size = 0.0, 0.0
        for i in range(funds):
            change = 0.0
            for j in range(rank):
                change += loadings[i, j] * step[j]
            move = max(move, abs(change))
        for j in range(rank):
            size = max(size, abs(step[j]))
            x[j] -= step[j] / max(move, 1.0)
        if max(move, size) < 1e-4:
            break
    return basket


@lean_kernel
def _peak(logs: Array, loadings: Array, x: Array, gradient: Array, hessian: Array) -> float:
    """Move x to the peak and return s = 1 / (1 - f(x)) there; 0 if the basket cannot end below the strike.

    The peak minimises |x|^2 / 2 + s f(x), and s (1 - f) grows with s, so s is bracketed and then bisected.
    """
    low, high = 1.0, 4.0
    while high * (1 - _descend(logs, loadings, x, high, gradient, hessian)) < 1:
        distance = 0.0
        for value in x:
            distance += value * value
        if distance > _FARTHEST_PEAK**2 or high > 1e14:
            return 0.0
        low, high = high, 4 * high
    middle = high
    for _ in range(6):
        middle = math.sqrt(low * high)
        if middle * (1 - _descend(logs, loadings, x, middle, gradient, hessian)) < 1:
            low = middle
        else:
            high = middle
    return middle


@kernel
def choose_factors(logs: Array, loadings: Array) -> tuple[Array, Array, Array, bool]:
    """The loadings on new factors, the main one last; each factor's centre and curvature; whether the put has value.

    The main factor points at the peak, along which the payoff bends most. Where funds offset each other so closely
    that another direction bends far more, that one is taken instead.
    """
    funds, rank = loadings.shape
    x, gradient, bend = np.zeros(rank), np.zeros(rank), np.zeros((rank, rank))
    scale = _peak(logs, loadings, x, gradient, bend)
    turned, centres = np.zeros((funds, rank)), np.zeros(rank)
    if scale == 0:
        return turned, centres, gradient, False
    _curvature(logs, loadings, x, scale, gradient, bend)
    length, trace = 0.0, 0.0
    for j in range(rank):
        length += gradient[j] ** 2
        trace += bend[j, j]
    # Overweighting the gradient makes it the leading eigenvector, and the others those of its complement.
    stress = 1e6 * (1 + trace) / length if length > 1e-12 and trace < _OFFSETTING * (1 + length) * rank else 1.0
    for j in range(rank):
        for k in range(rank):
            bend[j, k] += stress * gradient[j] * gradient[k]
    curvatures, axes = np.linalg.eigh(bend)
    for j in range(rank):
        lean = 0.0
        for k in range(rank):
            lean += axes[k, j] * gradient[k]
        for k in range(rank):
            axes[k, j] *= -1.0 if lean < 0 and j == rank - 1 else 1.0  # the basket rises with the main factor
            centres[j] += axes[k, j] * x[k]
            for i in range(funds):
                turned[i, j] += loadings[i, k] * axes[k, j]
    return turned, centres, curvatures, True
