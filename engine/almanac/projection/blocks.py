"""One block of scenarios through the kernel."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from almanac.arrays import Array, floats
from almanac.projection.kernel import records
from almanac.projection.kernel.records import LANES, Plan, Records, State
from almanac.projection.markets import MarketBlock, in_lanes

_CACHE_LINE = 64
_FIELDS = {name: row for row, name in enumerate(records.FUND.names or ())}


@dataclass(frozen=True, eq=False)
class BlockResult:
    totals: Array
    """(totals, scenarios)"""
    paid: Array
    """(horizon + 1,), summed over the scenarios; so are the next two."""
    point_values: Array
    cohort_prices: Array
    traced: Array
    """(chunks, horizon + 1, fields, LANES), as the kernel writes it; empty unless the run was traced."""

    def series(self, name: str) -> Array:
        """(horizon + 1, scenarios): one field of the fund."""
        lanes = self.traced[:, :, _FIELDS[name]].swapaxes(0, 1)
        return lanes.reshape(len(lanes), -1)[:, : self.totals.shape[1]]

    def fund(self) -> dict[str, Array]:
        """Every field, by name."""
        return {name: self.series(name) for name in _FIELDS}


def new_state(plan: Plan) -> State:
    """Working memory for any run of the plan's model. Records that a run does not use are never touched."""
    fund, points = _aligned(1, records.FUND), len(plan.terms)
    return State(
        fund=fund,
        flat=fund.view(np.float64).reshape(-1, LANES),
        pools=_aligned(len(plan.pools), records.POOL),
        points=_aligned(points, records.POINT),
        extras=_aligned(points, records.POINT_EXTRA),
        units=_aligned(points, records.POINT_UNITS),
        lines=_aligned(len(plan.holdings), records.LINE),
        ladder=_aligned(len(plan.years), records.RUNG),
        ppb=_aligned(len(plan.years), records.AMOUNT),
        levels=_aligned(plan.cohorts.shape[1], records.LEVEL),
    )


def block_weights(weights: Array, span: tuple[int, int]) -> Array:
    """(chunks or 1, years, 3, LANES), from weights by year or by year and scenario."""
    if weights.ndim == 2:
        return np.repeat(floats(weights)[None, :, :, None], LANES, axis=3)
    return np.ascontiguousarray(in_lanes(weights[:, :, span[0] : span[1]]).transpose(2, 0, 1, 3))


def run_block(
    plan: Plan, state: State, block: MarketBlock, weights: Array, traced: bool = False, by_point: bool = False
) -> BlockResult:
    from almanac.projection.kernel.year import project_block

    chunks, dates = block.years.shape
    totals, paid = np.empty((chunks, len(records.TOTALS), LANES)), np.zeros(dates)
    history = np.empty((chunks * traced, dates, len(state.flat), LANES))
    point_values = np.zeros((2, len(plan.terms) * by_point))
    prices = np.zeros((dates * by_point, plan.cohorts.shape[1]), records.COHORT_PRICE)
    outputs = (totals, paid, history, point_values, prices)
    project_block(plan, state, block.years, block.prices, weights, block.count, *outputs)
    by_scenario = totals.transpose(1, 0, 2).reshape(len(records.TOTALS), -1)[:, : block.count]
    return BlockResult(by_scenario, paid, point_values, prices.view(np.float64), history)


def _aligned(count: int, dtype: np.dtype[Any]) -> Records:
    """Vector loads that straddle two cache lines cost twice as much."""
    memory = np.empty(count * dtype.itemsize + _CACHE_LINE, np.uint8)
    return np.frombuffer(memory, dtype, count, -memory.ctypes.data % _CACHE_LINE)
