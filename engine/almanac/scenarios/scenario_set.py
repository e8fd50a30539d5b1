"""The one scenario-set type that the projection consumes, whatever model or file stands behind it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from almanac.arrays import Array, IntArray
from almanac.curves.curve import Curve

BLOCK_SIZE = 128


@dataclass(frozen=True, eq=False)
class ScenarioBlock:
    """Consecutive scenarios at the year ends 0, 1, ..., T. Arrays are C-contiguous, with the scenario last."""

    deflator: Array
    """(T + 1, n), from 1."""
    zero_coupon: Array
    """(T + 1, M, n): the price at t of 1 paid at t + m, for m = 1, ..., M."""
    equity: Array
    """(T + 1, n): total-return index, from 1."""
    property: Array
    """(T + 1, n): total-return index, from 1."""
    inflation: Array | None = None
    """(T + 1, n): price index, from 1, if the set has one."""

    def every(self, steps: int) -> "ScenarioBlock":
        """One date in `steps`, from the first."""
        if steps == 1:
            return self
        kept = {name: values for name, values in vars(self).items() if values is not None}
        return ScenarioBlock(**{name: np.ascontiguousarray(values[::steps]) for name, values in kept.items()})


@dataclass(frozen=True)
class Reach:
    """The last year of a stored set's indices, the last year of its curves, and its longest maturity."""

    years: int
    curve_years: int
    maturity: float


class Theory:
    """Closed forms that a set's scenarios must reproduce. None, or an empty mapping, means that there is none."""

    def swaption(self, expiry: float, tenor: int, strike: float) -> float | None:
        """Price of a payer swaption with an annual fixed leg."""
        return None

    def put(self, asset: str, term: float, strike: float) -> float | None:
        """Price of a put on the index `equity` or `property`."""
        return None

    def correlations(self) -> dict[tuple[str, str], float]:
        """Correlations of one step's surprises in the `rate` and in the log indices `equity` and `property`."""
        return {}

    def rank_correlations(self) -> dict[tuple[str, str], float]:
        """Kendall's tau between those surprises."""
        return {}

    def means(self, times: Array) -> dict[str, Array]:
        """Expected values, not deflated, of `equity`, `property` and the `rate`, which is the one-year yield."""
        return {}


class ScenarioSet(ABC):
    """Scenarios made or read block by block, so that memory does not grow with their number."""

    @property
    @abstractmethod
    def groups(self) -> IntArray:
        """Edges 0, ..., count of the independent groups of scenarios, from which standard errors come."""

    @property
    @abstractmethod
    def initial_curve(self) -> Curve:
        """The zero-coupon curve at time 0."""

    @property
    def values_cash_flows(self) -> bool:
        """Whether deflated flows are market values. False for a real-world set that has no deflator."""
        return True

    @property
    def real_world(self) -> bool:
        """Whether the scenarios are drawn under the real-world measure."""
        return False

    @property
    def steps_per_year(self) -> int:
        """How many dates a year `sample` gives."""
        return 1

    @property
    def theory(self) -> Theory:
        """What the model behind the set says in closed form."""
        return Theory()

    def reach(self) -> "Reach | None":
        """How far a stored set goes. A generated one goes as far as it was asked to, and as its curve."""
        return None

    def sample(self, start: int, stop: int, years: int, maturities: Array) -> ScenarioBlock:
        """Like `block`, at every date of the set and for the given maturities, which may be none."""
        block = self.block(start, stop, years, int(maturities.max(initial=1)))
        return replace(block, zero_coupon=block.zero_coupon[:, maturities.astype(int) - 1])

    @abstractmethod
    def block(self, start: int, stop: int, years: int, maturities: int) -> ScenarioBlock:
        """Scenarios `start` to `stop` - 1. Safe to call from several threads; refuses a set that is too short."""

    @abstractmethod
    def shocked(self, direction: str, curve: Curve) -> "ScenarioSet":
        """The same random draws after the interest shock `up` or `down`, which takes the initial curve to `curve`."""

    @property
    def count(self) -> int:
        return int(self.groups[-1])

    def spans(self, size: int = BLOCK_SIZE) -> list[tuple[int, int]]:
        """The (start, stop) of each block."""
        return [(start, min(start + size, self.count)) for start in range(0, self.count, size)]
