"""A life table for one population or one generation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from almanac.arrays import Array, floats, ratio
from almanac.errors import InputError


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Survivors l(x) at consecutive ages from `first_age`. Nobody outlives the last age with survivors."""

    name: str
    first_age: int
    survivors: Array
    complete: bool = True
    """False for an extract that stops while people are still alive: it says nothing of the later ages."""

    def __post_init__(self) -> None:
        if not len(self.survivors) or not self.survivors[0] > 0:
            raise InputError(f"The table {self.name} has no survivors at its first age. Start it with a positive lx.")
        if (rises := np.flatnonzero(np.diff(self.survivors) > 0)).size:
            age = self.first_age + int(rises[0]) + 1
            raise InputError(
                f"In the table {self.name}, lx rises to {self.survivors[rises[0] + 1]:g} at age {age}. "
                "Survivors can only fall: are these death rates?"
            )

    @classmethod
    def from_death_rates(cls, name: str, first_age: int, rates: ArrayLike) -> "LifeTable":
        return cls(name, first_age, 100_000 * np.r_[1.0, np.cumprod(1 - floats(rates))])

    @cached_property
    def last_age(self) -> int:
        """The last age with survivors."""
        return self.first_age + int(np.count_nonzero(self.survivors)) - 1

    def require(self, ages: ArrayLike) -> None:
        """Refuse entry ages at which the table has nobody."""
        ages = np.atleast_1d(ages)
        if (outside := ages[(ages < self.first_age) | (ages > self.last_age)]).size:
            raise InputError(
                f"Age {outside[0]:g} is outside the table {self.name}, which covers {self.first_age} to "
                f"{self.last_age}. Correct the age or choose another table."
            )

    def require_until(self, age: float) -> None:
        """Refuse to follow lives past the end of an extract, where they would all seem to die at once."""
        if not self.complete and age > self.last_age:
            raise InputError(
                f"The table {self.name} stops at age {self.last_age} with people still alive. Extend it, or close it "
                "with an lx of 0 or a qx of 1."
            )

    def alive(self, ages: ArrayLike) -> Array:
        """l(x) at whole ages; 0 past the end of the table."""
        index = np.asarray(ages, dtype=np.int64) - self.first_age
        if (index < 0).any():
            self.require(ages)
        return np.r_[self.survivors, 0.0][np.minimum(index, len(self.survivors))]

    def death_rates(self, ages: ArrayLike) -> Array:
        """q(x) = 1 - l(x+1)/l(x), and 1 from the last age on."""
        return 1 - ratio(self.alive(np.asarray(ages) + 1), self.alive(ages))

    def survival(self, age: int, years: float) -> float:
        """The probability of living `years` more, with deaths spread evenly within each year of age."""
        self.require(age)
        self.require_until(age + years)
        whole, part = divmod(years, 1)
        start, before, after = self.alive([age, age + whole, age + whole + 1])
        return float(before + part * (after - before)) / float(start)

    def life_expectancy(self, age: int) -> float:
        """Curtate: the expected number of whole years yet to live."""
        self.require(age)
        self.require_until(np.inf)
        return float(self.survivors[age - self.first_age + 1 :].sum() / self.alive(age))
