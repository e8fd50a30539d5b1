"""The Hull-White short rate, dr = (theta(t) - a r) dt + sigma dW, fitted to a curve (Hull and White, 1990).

It is written r = x + a function of time, with dx = -a x dt + sigma dW and x(0) = 0. I is the integral of x.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from almanac.arrays import Array, floats
from almanac.curves.curve import Curve


def decay_integral(speed: float, time: ArrayLike) -> Array:
    """B(u) = (1 - exp(-a u)) / a, which is u at a = 0."""
    time = floats(time)
    return time * exprel(-speed * time)


@dataclass(frozen=True)
class HullWhite:
    speed: float
    vol: float

    def state_variance(self, time: ArrayLike) -> Array:
        """Var x(u)."""
        return self.vol**2 * decay_integral(2 * self.speed, time)

    def integral_variance(self, time: ArrayLike) -> Array:
        """V(u) = Var I(u) = (sigma/a)^2 (u - 2 B(u) + (1 - exp(-2 a u)) / (2a)), by its series where a u is small."""
        time = floats(time)
        z = self.speed * time
        series = 1 / 3 - z / 4 + 7 * z**2 / 60 - z**3 / 24 + 31 * z**4 / 2520 - z**5 / 320
        with np.errstate(divide="ignore", invalid="ignore"):
            closed = (1 - 2 * exprel(-z) + exprel(-2 * z)) / z**2
        return self.vol**2 * time**3 * np.where(np.abs(z) < 0.02, series, closed)

    def paths(self, first: Array, second: Array, step: float = 1.0) -> tuple[Array, Array]:
        """Exact paths of x and I, shape (steps + 1, n), from two independent normals a step, shape (steps, n)."""
        unit = HullWhite(self.speed, 1.0)
        loading = float(decay_integral(self.speed, step))
        state_deviation = float(np.sqrt(unit.state_variance(step)))
        shared = loading**2 / 2 / state_deviation
        own = float(np.sqrt(max(float(unit.integral_variance(step)) - shared**2, 0.0)))
        state, integral = np.zeros((2, len(first) + 1, first.shape[1]))
        state[1:] = self.vol * state_deviation * first
        decay = np.exp(-self.speed * step)
        for index in range(1, len(first)):
            state[index + 1] += decay * state[index]
        np.cumsum(loading * state[:-1] + self.vol * (shared * first + own * second), axis=0, out=integral[1:])
        return state, integral

    def deflator(self, curve: Curve, times: Array, integral: Array) -> Array:
        """D(t) = P0(t) exp(-I(t) - V(t)/2), shape (times, n)."""
        return (curve.discount(times) * np.exp(-self.integral_variance(times) / 2))[:, None] * np.exp(-integral)

    def zero_coupon(self, curve: Curve, times: Array, maturities: Array, state: Array) -> Array:
        """P(t, m) = P0(t+m)/P0(t) exp((V(m) - V(t+m) + V(t))/2 - B(m) x(t)), shape (times, maturities, n)."""
        ends, variance = times[:, None] + maturities, self.integral_variance
        convexity = (variance(maturities) - variance(ends) + variance(times)[:, None]) / 2
        prices = state[:, None, :] * -decay_integral(self.speed, maturities)[:, None]
        np.exp(prices, out=prices)
        prices *= (curve.discount(ends) / curve.discount(times)[:, None] * np.exp(convexity))[:, :, None]
        return prices
