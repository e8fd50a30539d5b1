"""Martingale tests: deflated prices must average to today's prices."""

from dataclasses import dataclass

import numpy as np

from almanac.arrays import Array
from almanac.estimates import standard_error
from almanac.parallel import Progress, in_order, silent
from almanac.scenarios.scenario_set import ScenarioSet


@dataclass(frozen=True, eq=False)
class MartingaleTest:
    """Mean deflated price over today's price at years 1, ..., T. It should be 1."""

    asset: str
    mean: Array
    error: Array
    samples: int


def martingale_tests(
    scenarios: ScenarioSet, years: int, bond_maturity: int = 10, progress: Progress = silent
) -> list[MartingaleTest]:
    """Test the deflator, a zero-coupon bond of `bond_maturity` years, equity and property."""
    scenarios.initial_curve.require(years + bond_maturity)
    today = scenarios.initial_curve.prices[:, None]

    def deflated(span: tuple[int, int]) -> Array:
        block = scenarios.block(*span, years, bond_maturity)
        bond = block.zero_coupon[:, -1] / today[bond_maturity : years + bond_maturity + 1]
        prices = np.stack(np.broadcast_arrays(1 / today[: years + 1], bond, block.equity, block.property))
        return (block.deflator * prices)[:, 1:]

    values = np.concatenate(list(in_order(deflated, scenarios.spans(), progress)), axis=2)
    assets = ("Deflator", f"{bond_maturity}-year bond", "Equity", "Property")
    groups = scenarios.groups
    return [
        MartingaleTest(asset, paths.mean(axis=1), standard_error(paths, groups), len(groups) - 1)
        for asset, paths in zip(assets, values, strict=True)
    ]
