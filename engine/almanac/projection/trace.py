"""A projection year by year: means over all scenarios, quantiles, and one scenario in full."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from almanac.arrays import Array, ratio
from almanac.parallel import Progress, in_order, silent
from almanac.projection.blocks import BlockResult, block_weights, new_state, run_block
from almanac.projection.projection import Job

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
QUANTILE_SCENARIOS = 8_192
"""Quantiles are taken on the first scenarios up to this number, so that memory does not grow with the set."""

Series = dict[str, Array]
"""By name, values at years 0 to the horizon. The names are the fields of the kernel's fund, and those of `_derive`."""


@dataclass(frozen=True, eq=False)
class Trace:
    means: Series
    quantiles: Series
    """Each is (quantiles, years + 1)."""
    scenario: Series
    largest_imbalance: float
    """Between the two sides of the book balance sheet, in euros, over every year and scenario."""


def trace(job: Job, weights: Array, fans: Sequence[str] = (), scenario: int = 0, progress: Progress = silent) -> Trace:
    """Run a job again, keeping its history. `fans` names the series whose quantiles are wanted."""
    plan, scenarios = job.run.plan, job.markets.scenarios
    own_funds = float(plan.rules["own_funds"][0])

    def summarise(span: tuple[int, int]) -> tuple[Series, Series, Series, float]:
        series = _derive(_traced(job, weights, span).fund())
        kept = {name: series[name].copy() for name in fans if span[0] < QUANTILE_SCENARIOS}
        one = {name: x[:, scenario - span[0]].copy() for name, x in series.items() if span[0] <= scenario < span[1]}
        imbalance = np.abs(series["book_value"] - series["provisions"] - own_funds)[1:].max()
        return {name: values.sum(axis=1) for name, values in series.items()}, kept, one, float(imbalance)

    sums: Series = {}
    chosen: Series = {}
    paths, largest = [], 0.0
    for totals, kept, one, imbalance in in_order(summarise, scenarios.spans(), progress):
        sums = {name: sums.get(name, 0.0) + total for name, total in totals.items()}
        paths += [kept] if kept else []
        chosen, largest = chosen | one, max(largest, imbalance)
    quantiles = {name: np.quantile(np.hstack([kept[name] for kept in paths]), QUANTILES, axis=1) for name in fans}
    return Trace({name: total / scenarios.count for name, total in sums.items()}, quantiles, chosen, largest)


def yearly_means(job: Job, weights: Array, names: Sequence[str]) -> Series:
    """The means of a few fields of the kernel's fund, sooner than `trace` gives them all."""

    def totals(span: tuple[int, int]) -> Array:
        result = _traced(job, weights, span)
        return np.array([result.series(name).sum(axis=1) for name in names])

    scenarios = job.markets.scenarios
    return dict(zip(names, np.sum(list(in_order(totals, scenarios.spans())), axis=0) / scenarios.count, strict=True))


def _traced(job: Job, weights: Array, span: tuple[int, int]) -> BlockResult:
    plan = job.run.plan
    return run_block(plan, new_state(plan), job.markets.block(span), block_weights(weights, span), traced=True)


def _derive(series: Series) -> Series:
    market = series["bonds_market"] + series["equity_market"] + series["property_market"] + series["cash"]
    book = series["bonds_book"] + series["equity_book"] + series["property_book"] + series["cash"]
    lapses = series["structural_lapses"] + series["dynamic_lapses"]
    technical = series["premium_loadings"] + series["unit_premium_loadings"] + series["technical_gain"]
    derived = {
        "market_value": market,
        "book_value": book - series["impairment"],
        "provisions": series["reserve"] + series["ppb"] + series["capitalisation"] + series["liquidity"],
        "other_technical": technical + series["unit_penalties"] - series["floor_cost"],
        "net_result": series["result"] - series["tax"],
        "lapse_rate": ratio(lapses, series["opening_reserve"]),
        "dynamic_lapse_rate": ratio(series["dynamic_lapses"], series["opening_reserve"]),
        "cash_weight": ratio(series["cash"], market),
    }
    for name in ("equity", "property", "bonds"):
        value, cost = series[f"{name}_market"], series[f"{name}_book"]
        derived[f"{name}_weight"], derived[f"{name}_gain_rate"] = ratio(value, market), ratio(value - cost, cost)
    return series | derived
