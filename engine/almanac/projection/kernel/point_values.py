"""The best estimate of each model point, which decides the life shocks that are adverse for it.

Premiums, penalties, levies and maturities are added by their own steps. Expenses are shared pro rata to reserves.
"""

from almanac.arrays import Array
from almanac.compiled import lean_kernel
from almanac.projection.kernel.accounts import final_payout
from almanac.projection.kernel.contracts import guaranteed_rate, is_open, share
from almanac.projection.kernel.records import LANES, Plan, Record, State


@lean_kernel
def value_exits(fund: Record, plan: Plan, state: State, year: int) -> None:
    for s in range(LANES):
        fund.first[s] = fund.deflator[s] * share(fund.expenses[s], fund.reserve[s] + fund.unit_opening[s])
    for k in range(len(plan.terms)):
        if not is_open(plan.terms[k], year):
            continue
        point, extra, units = state.points[k], state.extras[k], state.units[k]
        growth = 1 + guaranteed_rate(plan.terms[k], year)
        for s in range(LANES):
            leaving = (point.reserve[s] - point.staying[s]) * growth
            extra.value[s] += fund.deflator[s] * leaving + fund.first[s] * point.reserve[s]
            units.value[s] += fund.first[s] * units.opening[s]


@lean_kernel
def total_point_values(fund: Record, plan: Plan, state: State, scenarios: int, totals: Array) -> None:
    """Add the final payment, and sum the first `scenarios` lanes into `totals`: (2, points), euro and unit-linked."""
    for k in range(len(plan.terms)):
        point, extra, units, payout = state.points[k], state.extras[k], state.units[k], final_payout(plan, k)
        for s in range(scenarios):
            totals[0, k] += extra.value[s] + fund.deflator[s] * point.reserve[s] * (payout + fund.first[s])
            totals[1, k] += units.value[s] + fund.deflator[s] * units.reserve[s]
