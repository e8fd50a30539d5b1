"""The reserve and the hedge of death floors in force, valued on a policy anniversary."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from almanac.arrays import Array, IntArray, floats, ratio
from almanac.mortality.life_table import LifeTable
from almanac.parallel import Progress, in_order, silent
from almanac.pricing.contract import ByYear, Contract, FeeBase
from almanac.pricing.european import put_and_exposure
from almanac.pricing.ratchet import continuous_ratchet, seasoned_annual_ratchet

_BLOCK = 1024


@dataclass(frozen=True, eq=False)
class InForce:
    """One element per contract. Amounts are in euros; a limit that does not apply is infinite."""

    table: IntArray
    """Its place in the list of life tables."""
    age: IntArray
    elapsed: IntArray
    """Policy years completed."""
    years_left: Array
    account: Array
    floor: Array
    """For a death in the coming year."""
    risky_share: Array
    vol: Array
    fee: Array
    charge: Array
    rollup: Array
    lapse: Array
    """Like `rollup`, NaN for the schedule by policy year."""
    multiple_cap: Array
    top_up_cap: Array
    ratchet: NDArray[Any]

    def select(self, rows: IntArray) -> "InForce":
        return InForce(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Reserves:
    """By contract, in euros. An exposure is the change in value per unit of return on the risky fund."""

    claims: Array
    charges: Array
    claims_exposure: Array
    charges_exposure: Array

    @property
    def reserve(self) -> Array:
        return self.claims - self.charges

    @property
    def exposure(self) -> Array:
        """The position in the risky fund that hedges the reserve: negative means short."""
        return self.claims_exposure - self.charges_exposure


def value_in_force(
    book: InForce,
    tables: Sequence[LifeTable],
    contract: Contract,
    rate: float,
    fee_base: FeeBase = "exact",
    progress: Progress = silent,
) -> Reserves:
    """`contract` gives the schedules by policy year, and says if floors fall with fees."""
    last_ages = np.array([table.last_age for table in tables])
    survivors = np.zeros((len(tables), last_ages.max() + 2))
    for row, table in enumerate(tables):
        ages = np.arange(table.first_age, table.last_age + 1)
        survivors[row, ages] = table.alive(ages)
    years = np.clip(book.years_left, 0, last_ages[book.table] + 1 - book.age).astype(np.int64)

    def value(rows: IntArray) -> Array:
        return _value_block(book.select(rows), years[rows], survivors, contract, rate, fee_base)

    results, blocks = np.zeros((4, len(years))), _blocks(book, years)
    for rows, block in zip(blocks, in_order(value, blocks, progress), strict=True):
        results[:, rows] = block
    return Reserves(*results)


def _blocks(book: InForce, years: IntArray) -> list[IntArray]:
    """Contracts of one kind and of like length together, so that little of each block is padding."""
    order = np.argsort(years, kind="stable")
    order = order[years[order] > 0]
    kinds, capped = book.ratchet[order], np.isfinite(np.minimum(book.multiple_cap, book.top_up_cap))[order]
    plain, annual = kinds == "none", order[kinds == "annual"]
    groups = [order[plain & capped], order[plain & ~capped], order[kinds == "continuous"]]
    _, market = np.unique(book.vol[annual] + 1j * (book.fee + book.charge)[annual], return_inverse=True)
    groups += [annual[market == index] for index in range(market.max(initial=-1) + 1)]
    return [group[start : start + _BLOCK] for group in groups for start in range(0, len(group), _BLOCK)]


def _value_block(
    book: InForce, years: IntArray, survivors: Array, contract: Contract, rate: float, fee_base: FeeBase
) -> Array:
    """Every array runs down the years and across the contracts."""
    times = np.arange(years.max() + 1)[:, None]
    alive = survivors[book.table, np.minimum(book.age + times, survivors.shape[1] - 1)]
    staying = _compounded(-book.lapse, -floats(contract.lapse), book.elapsed + times)
    covered = (times[:-1] < years) / alive[0]
    in_force, deaths = alive[:-1] * staying[:-1] * covered, (alive[:-1] - alive[1:]) * staying[1:] * covered
    drain = -np.log1p(-book.fee - book.charge)
    kept = np.exp(-drain * times)
    if book.ratchet[0] == "none":
        floors = book.floor * _compounded(book.rollup, contract.rollup, book.elapsed + times[:-1])
        if contract.fee_adjusted:
            floors *= (1 - book.fee) ** times[1:]
        values, exposures = _floors(book, rate, times[1:], book.account * kept[1:], floors)
    else:
        values, exposures = _ratchets(book, rate, times[1:], drain)
    charges = book.charge * book.account * (in_force * kept[:-1] if fee_base == "exact" else in_force).sum(axis=0)
    claims, exposure = (deaths * values).sum(axis=0), (deaths * exposures).sum(axis=0)
    return np.array([np.maximum(claims, 0), charges, exposure, book.risky_share * charges])


def _compounded(own: Array, schedule: ByYear, policy_years: IntArray) -> Array:
    """The product of 1 + rate over the years before each, at the contract's own rate or else the schedule's."""
    rates = np.where(np.isnan(own), np.atleast_1d(schedule).take(policy_years[:-1], mode="clip"), own)
    product = np.ones(policy_years.shape)
    np.cumprod(1 + rates, axis=0, out=product[1:])
    return product


def _floors(book: InForce, rate: float, terms: IntArray, accounts: Array, floors: Array) -> tuple[Array, Array]:
    risky, deviation, discount = book.risky_share * accounts, book.vol * np.sqrt(terms), np.exp(-rate * terms)
    safe = accounts - risky

    def put(strikes: Array) -> Array:
        return np.array(put_and_exposure(risky, strikes * discount - safe, deviation))

    both = put(floors)
    if np.isfinite(min(book.multiple_cap[0], book.top_up_cap[0])):
        # The three puts of `contract.put_spread`, with a multiple of its own for each contract.
        most = np.minimum(book.top_up_cap, floors * (1 - 1 / book.multiple_cap))
        slope = np.where(np.isfinite(book.multiple_cap), book.multiple_cap - 1, 0.0)
        both -= put(floors - most) + slope * put(ratio(most, slope))
    return both[0], both[1]


def _ratchets(book: InForce, rate: float, terms: IntArray, drain: Array) -> tuple[Array, Array]:
    peaks = np.maximum(book.floor / book.account, 1.0)
    if book.ratchet[0] == "continuous":
        values, exposures = continuous_ratchet(rate, book.vol, terms, drain, peaks)
    else:
        values, exposures = seasoned_annual_ratchet(rate, book.vol[0], len(terms), drain[0], peaks)
    return book.account * values, book.account * exposures
