"""The projection itself: each year's steps, in order. All flows fall at year end, except premiums."""

from almanac.arrays import Array
from almanac.compiled import lean_kernel
from almanac.projection.kernel.accounts import copy_rows, liquidate, pay_result, record_flows
from almanac.projection.kernel.bonds import age_bonds
from almanac.projection.kernel.exits import pay_exits
from almanac.projection.kernel.expenses import charge_expenses, settle
from almanac.projection.kernel.holdings import age_holdings, earn_cash_interest
from almanac.projection.kernel.opening import clear_flows, open_books
from almanac.projection.kernel.point_values import price_cohorts, total_point_values, value_points
from almanac.projection.kernel.premiums import bank_premiums, collect_premiums
from almanac.projection.kernel.profit_sharing import (
    credit_reserves,
    fund_the_bonus,
    owe_by_contract,
    owe_by_law,
    set_target_rate,
)
from almanac.projection.kernel.provisions import book_financial_income, update_impairment
from almanac.projection.kernel.rebalancing import rebalance
from almanac.projection.kernel.records import LANES, Plan, Records, State
from almanac.projection.kernel.unit_linked import pay_floors, roll_units


@lean_kernel
def project_block(
    plan: Plan,
    state: State,
    markets: Records,
    prices: Array,
    weights: Array,
    count: int,
    totals: Array,
    paid: Array,
    history: Array,
    point_values: Array,
    cohort_prices: Records,
) -> None:
    """Project `count` scenarios, in chunks of `LANES`.

    In: `markets` (chunks, years + 1), zero-coupon `prices` (chunks, years + 1, maturities, LANES) and `weights`
    (chunks or 1, years, 3, LANES). Out: `totals` (chunks, totals, LANES), and `paid` (years + 1), to which is added
    the part of the best estimate that has been paid by each year end. `history` (chunks, years + 1, fields, LANES) and
    `point_values` (2, points) are filled unless they are empty, and `cohort_prices` along with the latter.
    """
    fund, rules = state.fund[0], plan.rules[0]
    years, maturities = markets.shape[1] - 1, prices.shape[2]
    traced, by_point = len(history) > 0, point_values.shape[1] > 0
    for chunk in range(len(markets)):
        scenarios = min(count - chunk * LANES, LANES)
        open_books(fund, plan, state, markets[chunk, 0], prices[chunk], traced + by_point)
        for year in range(1, years + 1):
            if traced:
                copy_rows(state.flat, 0, history[chunk, year - 1])
            opening, market = markets[chunk, year - 1], markets[chunk, year]
            clear_flows(state.flat)

            if rules.has_premiums:
                collect_premiums(fund, plan, state, year)
            bank_premiums(fund, plan.cohorts[year], year)
            for s in range(LANES):
                fund.deflator[s] = market.deflator[s]

            earn_cash_interest(fund, rules, market, year)
            age_bonds(fund, state.ladder, prices[chunk], year)
            age_holdings(fund, rules, market, plan.holdings, state.lines)

            set_target_rate(fund, rules, market)
            pay_exits(fund, plan, state, year, traced)

            roll_units(fund, rules, market, plan.cohorts[year], state.levels, year)
            if rules.has_floors or (traced and by_point):
                pay_floors(fund, plan, state, year, traced and by_point)
            charge_expenses(fund, rules, market, plan.years[year].expense_index)
            settle(fund)

            rebalance(fund, plan, state, weights[min(chunk, len(weights) - 1), year - 1], maturities, year)

            if rules.has_impairment:
                update_impairment(fund, rules, state.lines)
            book_financial_income(fund, rules)

            owe_by_contract(fund, plan.pools, state.pools, year)
            owe_by_law(fund, rules)
            fund_the_bonus(fund, rules, state.ppb, plan.years[year], year)
            credit_reserves(fund, plan.pools, state.pools, year)
            if by_point:
                value_points(fund, plan, state, year)
                price_cohorts(fund, opening, state.levels, scenarios, cohort_prices[year])

            pay_result(fund, rules.tax_rate)
            record_flows(fund, market)
            so_far = 0.0
            for s in range(scenarios):
                so_far += fund.best_estimate[s]
            paid[year] += so_far

        liquidate(fund, plan, state)
        if traced:
            copy_rows(state.flat, 0, history[chunk, years])
        if by_point:
            total_point_values(fund, plan, state, scenarios, point_values)
        copy_rows(state.flat, len(state.flat) - totals.shape[1], totals[chunk])
