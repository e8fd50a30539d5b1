"""The return to the year's target weights, which are shares of market value."""

from almanac.arrays import Array
from almanac.compiled import step
from almanac.projection.kernel.bonds import trade_bonds
from almanac.projection.kernel.holdings import trade_holdings
from almanac.projection.kernel.records import LANES, Plan, Record, State


@step
def rebalance(fund: Record, plan: Plan, state: State, weights: Array, maturities: int, year: int) -> None:
    """`weights` is (3, LANES): equity, property, bonds."""
    for s in range(LANES):
        assets = max(fund.bonds_market[s] + fund.equity_market[s] + fund.property_market[s] + fund.cash[s], 0.0)
        fund.first[s] = weights[0, s] * assets
        fund.second[s] = weights[1, s] * assets
        fund.third[s] = weights[2, s] * assets
    trade_holdings(fund, plan.rules[0], plan.holdings, state.lines)
    trade_bonds(fund, state.ladder, plan.reinvestment, maturities, year)
