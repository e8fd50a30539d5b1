"""The kernel's data: NumPy records, which numba reads at fixed offsets. This file does not import numba.

The kernel projects `LANES` scenarios at once. What differs between scenarios is a field of `LANES` numbers, and every
innermost loop runs along it, so that it compiles to vector instructions.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from almanac.arrays import Array

LANES = 32

Record = Any
Records = NDArray[Any]


def _lanes(*names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.float64, (LANES,)) for name in names])


def _numbers(reals: str, wholes: str = "") -> np.dtype[Any]:
    return np.dtype([(name, np.float64) for name in reals.split()] + [(name, np.int64) for name in wholes.split()])


# fmt: off
FLOWS = (
    "premiums", "premium_loadings", "unit_premiums", "unit_premium_loadings",
    "bond_income", "dividends", "rents", "cash_income", "bond_gains", "holding_gains", "financial_income",
    "bond_purchases", "policies", "guaranteed_interest", "loadings", "staying", "staying_interest", "need",
    "deaths", "structural_lapses", "dynamic_lapses", "partial_surrenders", "maturities", "annuities",
    "technical_gain", "benefits", "guaranteed_benefits", "levies",
    "unit_opening", "unit_reserve", "unit_loadings", "unit_benefits", "unit_penalties", "floor_cost",
    "expenses", "euro_expenses", "contractual", "legal_minimum", "ppb_added", "ppb_released", "margin_waived",
    "bonus", "late_bonus", "result", "tax",
)
"""The year's movements, which start from 0."""

STOCKS = (
    "reserve", "opening_reserve", "ppb", "capitalisation", "liquidity", "impairment", "debit",
    "cash", "bonds_market", "bonds_book", "equity_market", "equity_book", "property_market", "property_book",
    "opening_assets", "bonds_kept", "kappa", "deflator", "long_rate", "target_rate", "served_rate",
    "asset_yield", "latent_wealth", "final_policyholders", "final_shareholders",
)

SCRATCH = ("lapse", "growth", "first", "second", "third", "fourth")

TOTALS = (
    "best_estimate", "guaranteed_best_estimate", "unit_best_estimate", "pvfp", "present_tax", "floor_value",
    "total_asset_yield", "total_latent_wealth", "final_latent_wealth", "total_credited", "total_staying",
)
"""What a run returns for each scenario."""
# fmt: on

FUND = _lanes(*FLOWS, *STOCKS, *SCRATCH, *TOTALS)
MARKET = _lanes("deflator", "cash_rate", "short_rate", "long_rate", "equity", "property", "inflation")
"""One year: `cash_rate` and the growth factors `equity` and `property` are earned in it, the rest is at its end."""
POOL = _lanes("reserve", "staying", "served", "growth", "guaranteed")
"""`guaranteed` is the reserve credited with the guaranteed rate alone. It is the same share of every point's reserve,
and so is kept here, unless the pool `has_extra`: premiums and penalties need it point by point."""
POINT = _lanes("staying", "guaranteed")
"""A point's reserve is `staying` times its pool's `growth`, so that crediting a pool need not visit its points."""
POINT_EXTRA = _lanes("opening", "in_force", "value")
POINT_UNITS = np.dtype([*_lanes("reserve", "value").descr, ("floor", "f8"), ("in_force", "f8"), ("pad", "f8", 6)])
"""Padded to a whole number of cache lines."""
LINE = _lanes("market", "book")
RUNG = _lanes("flow", "book", "coupon")
"""The bonds held, at one date: what they pay then, and their book value after it."""
AMOUNT = _lanes("amount")
LEVEL = _lanes("opening", "closing")

RULES = _numbers(
    "alpha beta gamma delta rc_min rc_max rate_on_reserves per_policy rate_on_premiums rate_on_benefits rate_on_assets "
    "financial_share technical_share target_spread target_short_weight target_last_weight margin_waiver "
    "impairment_threshold tax_rate unit_equity unit_property unit_value last_served_rate "
    "capitalisation liquidity impairment debit own_funds cash cash_gain "
    "death_scale first_year_deaths lapse_scale mass_lapse",
    "lapses_first ppb_max_age carry_debit equity_lines "
    "has_liquidity has_impairment has_last_rate has_premiums has_floors",
)
POOL_TERMS = _numbers(
    "loading pb_rate tmg tmg_after levy last_served last_target",
    "first_year last_year tmg_until dynamic has_served has_target has_extra start stop",
)
"""The points `start` to `stop` - 1. Years are those of the projection, and `until` includes that year."""
TERMS = _numbers(
    "policies reserve units unit_loading premium unit_premium premium_loading penalty floor",
    "row new first_year last_year premium_until penalty_until floor_until",
)
"""One model point. `row` is its place in the model."""
DECREMENTS = _numbers("death lapse partial")
ANNUITY_YEAR = _numbers("released paid in_force")
COHORT_YEAR = _numbers("premiums premium_loadings opening loadings benefits penalties closing")
"""The unit-linked money paid in at one date, in one year, per unit of the fund's growth since that date."""
COHORT_PRICE = _numbers("paid_in opening closing")
"""Summed over scenarios: the value today of 1 paid in, of the expenses on 1 held, and of 1 paid out."""
HOLDING = _numbers("market book income_yield turnover")
YEAR = _numbers("bond_flow bond_book expense_index ppb_expiring ppb_scheduled ppb_locked")


class Plan(NamedTuple):
    """What no scenario changes. Arrays by year start at year 0."""

    rules: Records
    pools: Records
    terms: Records
    """Savings points, then annuities, pool by pool."""
    decrements: Records
    """(years + 1, savings points)"""
    shocked: NDArray[np.bool_]
    """(2, savings points): whether the euro part, and the unit-linked part, takes the life shock."""
    annuities: Records
    annuity_payout: Array
    cohorts: Records
    """(years + 1, cohorts): cohort 0 is in force, and cohort c is paid in at the start of year c."""
    holdings: Records
    """Equity lines, then property lines."""
    years: Records
    reinvestment: Array


class State(NamedTuple):
    """The working memory of one thread: the current year of `LANES` scenarios."""

    fund: Records
    flat: Array
    """The fund's memory again, as (fields, LANES)."""
    pools: Records
    points: Records
    extras: Records
    units: Records
    lines: Records
    ladder: Records
    ppb: Records
    """By the year in which it must be paid out."""
    levels: Records
    """Growth of the unit-linked fund since each cohort was paid in."""
