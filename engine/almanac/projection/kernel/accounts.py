"""The year's result, the present values, and the final liquidation."""

from almanac.arrays import Array
from almanac.compiled import step
from almanac.projection.kernel.contracts import share
from almanac.projection.kernel.records import LANES, Plan, Record, State

_EMPTY_FUND = 1e-3
"""Euros of book value below which a yield would be rounding noise."""


@step
def unrealised_gains(fund: Record, s: int) -> float:
    market = fund.bonds_market[s] + fund.equity_market[s] + fund.property_market[s]
    return float(market - fund.bonds_book[s] - fund.equity_book[s] - fund.property_book[s] + fund.impairment[s])


@step
def pay_result(fund: Record, tax_rate: float) -> None:
    """The result leaves the fund each year, and a loss is made good."""
    for s in range(LANES):
        from_units = fund.unit_loadings[s] + fund.unit_penalties[s] + fund.unit_premium_loadings[s] - fund.floor_cost[s]
        technical = fund.premium_loadings[s] + fund.technical_gain[s] + from_units - fund.expenses[s]
        shared = fund.guaranteed_interest[s] + fund.bonus[s] + fund.ppb_added[s] - fund.ppb_released[s]
        result = fund.financial_income[s] + technical - shared
        fund.result[s] = result
        fund.tax[s] = tax_rate * max(result, 0.0)
        fund.benefits[s] += fund.late_bonus[s]
        fund.cash[s] -= result + fund.late_bonus[s] + fund.levies[s]


@step
def record_flows(fund: Record, market: Record) -> None:
    for s in range(LANES):
        deflator, to_units = fund.deflator[s], fund.unit_benefits[s] + fund.floor_cost[s]
        fund.best_estimate[s] += deflator * (fund.benefits[s] + fund.levies[s] + to_units + fund.expenses[s])
        fund.guaranteed_best_estimate[s] += deflator * (fund.guaranteed_benefits[s] + to_units + fund.expenses[s])
        fund.unit_best_estimate[s] += deflator * (to_units + fund.expenses[s] - fund.euro_expenses[s])
        fund.floor_value[s] += deflator * fund.floor_cost[s]
        fund.pvfp[s] += deflator * fund.result[s]
        fund.present_tax[s] += deflator * fund.tax[s]
        book = fund.bonds_book[s] + fund.equity_book[s] + fund.property_book[s] + fund.cash[s] - fund.impairment[s]
        fund.asset_yield[s] = share(fund.financial_income[s], book) if book > _EMPTY_FUND else 0.0
        fund.latent_wealth[s] = unrealised_gains(fund, s) + fund.capitalisation[s] + fund.ppb[s]
        fund.total_asset_yield[s] += fund.asset_yield[s]
        fund.total_latent_wealth[s] += fund.latent_wealth[s]
        fund.total_credited[s] += fund.served_rate[s] * fund.staying[s]
        fund.total_staying[s] += fund.staying[s]
        fund.long_rate[s] = market.long_rate[s]


@step
def liquidate(fund: Record, plan: Plan, state: State) -> None:
    """Sell everything. Policyholders take their reserves, the PPB and their contractual share of any gain.

    An annuity is settled at its value at the technical rate. `fund.first` is left holding what policyholders receive
    beyond their contracts, per unit of reserve.
    """
    rules = plan.rules[0]
    own_funds, tax_rate = rules.own_funds, rules.tax_rate
    for s in range(LANES):
        fund.first[s], fund.second[s], fund.third[s] = 0.0, 0.0, 0.0
    for p in range(len(plan.pools)):
        pool, rate = state.pools[p], plan.pools[p].pb_rate
        for s in range(LANES):
            fund.third[s] += pool.guaranteed[s]
        for k in range(plan.pools[p].start, plan.pools[p].stop):
            point, payout = state.points[k], final_payout(plan, k)
            for s in range(LANES):
                reserve = point.staying[s] * pool.growth[s]
                fund.first[s] += rate * reserve
                fund.second[s] += payout * reserve
                fund.third[s] += payout * point.guaranteed[s]
    for s in range(LANES):
        gains, owed = unrealised_gains(fund, s), fund.reserve[s] + fund.ppb[s]
        others = fund.capitalisation[s] + fund.liquidity[s] + own_funds
        rate = share(fund.first[s], fund.reserve[s]) * share(owed, owed + others)
        shared = rate * max(gains + fund.liquidity[s], 0.0)
        policyholders = fund.second[s] + fund.ppb[s] + shared + fund.unit_reserve[s]
        shareholders = others + gains - shared + fund.reserve[s] - fund.second[s]
        fund.first[s] = share(fund.ppb[s] + shared, fund.reserve[s])
        fund.final_policyholders[s], fund.final_shareholders[s] = policyholders, shareholders
        fund.best_estimate[s] += fund.deflator[s] * policyholders
        fund.guaranteed_best_estimate[s] += fund.deflator[s] * (fund.third[s] + fund.unit_reserve[s])
        fund.unit_best_estimate[s] += fund.deflator[s] * fund.unit_reserve[s]
        fund.pvfp[s] += fund.deflator[s] * shareholders
        fund.present_tax[s] += fund.deflator[s] * tax_rate * max(shareholders - own_funds, 0.0)
        fund.final_latent_wealth[s] = fund.latent_wealth[s]


@step
def final_payout(plan: Plan, k: int) -> float:
    savings = plan.decrements.shape[1]
    return 1.0 if k < savings else float(plan.annuity_payout[k - savings])


@step
def copy_rows(source: Array, first: int, target: Array) -> None:
    for row in range(len(target)):
        for s in range(LANES):
            target[row, s] = source[first + row, s]
