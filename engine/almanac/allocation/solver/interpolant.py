"""The objective and the constraints between the allocations that were run, and SciPy's optimum of them."""

import numpy as np

from almanac.arrays import Array, ratio

_PENALTY = 100.0
"""What a breach costs, when objective and constraints each span about 1."""
_DIFFERENCE = 1e-5


class Interpolant:
    """Cubic radial basis functions through `values`: the objective in column 0, then each constraint's slack."""

    def __init__(self, points: Array, values: Array) -> None:
        from scipy.interpolate import RBFInterpolator

        _, distinct = np.unique(points.round(6), axis=0, return_index=True)  # twins would make the system singular
        points, values = points[distinct], values[distinct]
        ones, (first, second) = np.ones((len(points), 1)), np.triu_indices(points.shape[1])
        terms = [ones, np.hstack([ones, points]), np.hstack([ones, points, points[:, first] * points[:, second]])]
        # The highest trend that the points determine: narrow bounds leave few that differ.
        degree = max(d for d, columns in enumerate(terms) if np.linalg.matrix_rank(columns, 1e-6) == columns.shape[1])
        self._trend = terms[degree]
        self.at = RBFInterpolator(points, values, kernel="cubic" if degree else "linear", degree=degree)
        self._constraints, self._points, self._values = values.shape[1] - 1, points, values

    def deviations(self, points: Array) -> Array:
        """How far each column may be from `at`: the kriging error of a rough field, a Brownian one in each direction.

        Its scale is that of the interpolant's own errors when each run is left out in turn.
        """
        from scipy.spatial.distance import cdist

        def bordered(distances: Array) -> Array:
            return np.column_stack([-distances, np.ones(len(distances))])

        count = len(self._points)
        inverse = np.linalg.inv(np.vstack([bordered(cdist(self._points, self._points)), np.r_[np.ones(count), 0.0]]))
        between = bordered(cdist(points, self._points))
        variances = np.maximum(-((between @ inverse) * between).sum(axis=1), 0.0)
        scales = (self._left_out_errors() ** 2 * inverse.diagonal()[:count, None]).mean(axis=0)
        return np.sqrt(variances[:, None] * scales)

    def _left_out_errors(self) -> Array:
        """By Rippa's formula (1999), which needs no second fit."""
        from scipy.spatial.distance import cdist

        count, size = self._trend.shape
        radial = cdist(self._points, self._points) ** 3 if size > 1 else -cdist(self._points, self._points)
        inverse = np.linalg.pinv(np.block([[radial, self._trend], [self._trend.T, np.zeros((size, size))]]))
        return ratio(inverse[:count, :count] @ self._values, inverse.diagonal()[:count, None])

    def optimum(self, start: Array, radius: float, balance: tuple[Array, Array]) -> Array:
        """By SLSQP, within `radius` of `start`. A last variable takes up any breach, so there is always an answer."""
        from scipy.optimize import minimize

        size, (matrix, offset) = len(start), balance
        probes = _DIFFERENCE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
        seen: dict[bytes, tuple[Array, Array]] = {}

        def local(x: Array) -> tuple[Array, Array]:
            if (key := x.tobytes()) not in seen:
                values = self.at(x[:size] + probes)
                seen[key] = values[0], (values[1 : size + 1] - values[size + 1 :]).T / (2 * _DIFFERENCE)
            return seen[key]

        def cost(x: Array) -> tuple[float, Array]:
            values, slopes = local(x)
            return x[size] - values[0], np.append(-slopes[0], 1.0)

        def slacks(x: Array) -> Array:
            return np.concatenate([local(x)[0][1:] + x[size] / _PENALTY, matrix @ x[:size] + offset])

        def slack_slopes(x: Array) -> Array:
            breach = np.r_[np.full(self._constraints, 1 / _PENALTY), 0.0, 0.0]
            return np.column_stack([np.vstack([local(x)[1][1:], matrix]), breach])

        low, high = np.clip(start - radius, 0, 1), np.clip(start + radius, 0, 1)
        breach = -_PENALTY * self.at(start[None])[0, 1:].min(initial=0.0)
        found = minimize(
            cost,
            np.append(np.clip(start, low, high), breach),
            jac=True,
            method="SLSQP",
            bounds=[*zip(low, high, strict=True), (0, None)],
            constraints={"type": "ineq", "fun": slacks, "jac": slack_slopes},
            options={"ftol": 1e-8, "maxiter": 60},
        )
        return np.asarray(np.clip(found.x[:size], low, high))
