"""Least squares with standard errors, and what an estimator returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from almanac.arrays import Array
from almanac.errors import InputError

FEWEST_OBSERVATIONS = 12


@dataclass(frozen=True)
class Parameter:
    """An estimate with its asymptotic standard error."""

    value: float
    error: float


@dataclass(frozen=True)
class Fit:
    parameters: dict[str, Parameter]
    observations: int
    cautions: list[str] = field(default_factory=list)

    def __getitem__(self, name: str) -> float:
        return self.parameters[name].value


@dataclass(frozen=True, eq=False)
class Line:
    """A regression on two columns. `estimates` holds both coefficients, then the residuals' standard deviation."""

    estimates: Array
    covariance: Array
    residuals: Array

    @classmethod
    def fit(cls, first: Array, second: Array, values: Array) -> "Line":
        columns = np.column_stack([first, second])
        coefficients, _, rank, _ = np.linalg.lstsq(columns, values, rcond=1e-12)
        if rank < 2:
            raise InputError("The series does not move, so nothing can be estimated from it.")
        residuals, freedom = values - columns @ coefficients, len(values) - 2
        variance = residuals @ residuals / freedom
        covariance = np.zeros((3, 3))
        covariance[:2, :2] = variance * np.linalg.inv(columns.T @ columns)
        covariance[2, 2] = deviation_error(residuals) ** 2
        return cls(np.r_[coefficients, np.sqrt(variance)], covariance, residuals)

    def parameter(self, formula: Callable[..., complex]) -> Parameter:
        """A function of the three estimates, with its error by the delta method and a complex step."""
        gradient = np.array([formula(*(self.estimates + 1e-30j * unit)).imag for unit in np.eye(3)]) / 1e-30
        return Parameter(float(formula(*self.estimates).real), float(np.sqrt(gradient @ self.covariance @ gradient)))


def deviation_error(values: Array) -> float:
    """Standard error of a standard deviation. It allows for fat tails, which market returns have."""
    squares = (values - values.mean()) ** 2
    return float(np.sqrt(squares.var() / squares.mean() / (4 * len(values)))) if squares.any() else 0.0


def require_series(values: Array, name: str, above: float | None = None) -> None:
    """Refuse a series that is short, has a gap, or does not stay above a floor."""
    if len(values) < FEWEST_OBSERVATIONS:
        raise InputError(f"There are {len(values)} values of the {name}. Give {FEWEST_OBSERVATIONS} at least.")
    if (gaps := np.flatnonzero(~np.isfinite(values))).size:
        raise InputError(f"Value {gaps[0] + 1} of the {name} is missing. Fill the gap, or start after it.")
    if above is not None and (low := np.flatnonzero(values <= above)).size:
        raise InputError(
            f"Value {low[0] + 1} of the {name} is {values[low[0]]:g}, the first of {len(low)} that are not above "
            f"{above:g}, as this model needs. Choose another period or another model."
        )
