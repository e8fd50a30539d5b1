"""Correlations between the surprises of a set's variables."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from almanac.arrays import Array, IntArray
from almanac.estimates import Estimate, standard_error
from almanac.scenarios.scenario_set import Theory

_CERTAIN = 1e-9


@dataclass(frozen=True)
class Correlation:
    first: str
    second: str
    measure: str
    estimate: Estimate
    expected: float | None


def correlations(paths: dict[str, Array], groups: IntArray, theory: Theory) -> list[Correlation]:
    """From paths of shape (dates, n) of the one-year `rate` and of the indices, over the dates that have a rate.

    A surprise is the new rate, or an index's log return, less what the previous rate explains of it.
    """
    rate = np.log1p(paths["rate"])
    if len(rate) < 2:
        return []
    moves = {"rate": rate[1:]}
    for name in ("equity", "property", "inflation"):
        if name in paths:
            moves[name] = np.diff(np.log(paths[name][: len(rate)]), axis=0)
    surprises = {name: _unexplained(move, rate[:-1]) for name, move in moves.items()}
    scaled = {name: values / values.std() for name, values in surprises.items() if values.std() > _CERTAIN}
    expected, found = theory.correlations(), []
    for first, second in combinations(scaled, 2):
        x, y = scaled[first], scaled[second]
        value = float((x * y).mean())
        error = float(standard_error((x * y - value * (x * x + y * y) / 2).mean(axis=0), groups))
        mean = Estimate(value, error, len(groups) - 1)
        found.append(Correlation(first, second, "Pearson", mean, expected.get((first, second))))
    for (first, second), tau in theory.rank_correlations().items():
        if first in scaled and second in scaled:
            found.append(Correlation(first, second, "Kendall", _kendall(moves[first][0], moves[second][0]), tau))
    return found


def _unexplained(values: Array, known: Array) -> Array:
    values, known = (part - part.mean(axis=1, keepdims=True) for part in (values, known))
    spread = (known**2).mean(axis=1, keepdims=True)
    slope = (values * known).mean(axis=1, keepdims=True) / np.where(spread > _CERTAIN**2, spread, np.inf)
    return values - slope * known


def _kendall(first: Array, second: Array) -> Estimate:
    """Over the first step, where all paths start alike. The error counts an antithetic pair as one independent draw."""
    from scipy.stats import kendalltau

    pairs = len(first) // 2
    error = np.sqrt(2 * (2 * pairs + 5) / (9 * pairs * (pairs - 1)))
    return Estimate(float(kendalltau(first, second).statistic), float(error), pairs)
