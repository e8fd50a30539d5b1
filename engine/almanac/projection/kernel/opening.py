"""The balance sheet at the valuation date, and the start of each year."""

from almanac.arrays import Array
from almanac.compiled import step
from almanac.projection.kernel.accounts import unrealised_gains
from almanac.projection.kernel.records import FLOWS, LANES, Plan, Record, State

_FLOW_COUNT = len(FLOWS)


@step
def clear_rows(flat: Array, count: int) -> None:
    for row in range(count):
        for s in range(LANES):
            flat[row, s] = 0.0


@step
def clear_flows(flat: Array) -> None:
    clear_rows(flat, _FLOW_COUNT)


@step
def open_books(fund: Record, plan: Plan, state: State, market: Record, prices: Array, full: int) -> None:
    """`full` at 1 opens the extra records of every point, and at 2 their units too."""
    rules = plan.rules[0]
    clear_rows(state.flat, len(state.flat))
    _open_contracts(fund, plan, state, full)
    _open_assets(fund, plan, state, prices)
    ppb = plan.years[0].ppb_locked
    for date in range(len(plan.years)):
        ppb += plan.years[date].ppb_expiring
    for s in range(LANES):
        fund.deflator[s], fund.long_rate[s] = market.deflator[s], market.long_rate[s]
        fund.served_rate[s] = rules.last_served_rate if rules.has_last_rate else market.long_rate[s]
        fund.ppb[s], fund.capitalisation[s], fund.liquidity[s] = ppb, rules.capitalisation, rules.liquidity
        fund.impairment[s], fund.debit[s], fund.cash[s] = rules.impairment, rules.debit, rules.cash
        fund.latent_wealth[s] = unrealised_gains(fund, s) + rules.capitalisation + ppb


@step
def _open_contracts(fund: Record, plan: Plan, state: State, full: int) -> None:
    rules, euro, linked = plan.rules[0], 0.0, 0.0
    for p in range(len(plan.pools)):
        pool, pooled, apart = state.pools[p], 0.0, plan.pools[p].has_extra != 0
        for k in range(plan.pools[p].start, plan.pools[p].stop):
            terms, point, extra, units = plan.terms[k], state.points[k], state.extras[k], state.units[k]
            reserve, invested = (0.0, 0.0) if terms.new else (terms.reserve, terms.units * rules.unit_value)
            pooled, linked = pooled + reserve, linked + invested
            for s in range(LANES):
                point.staying[s], point.guaranteed[s] = reserve, reserve * apart
            if full or apart:
                for s in range(LANES):
                    extra.opening[s], extra.in_force[s], extra.value[s] = reserve, 1.0, 0.0
            if full > 1 or terms.floor > 0.0:
                units.floor, units.in_force = terms.floor, 1.0
                for s in range(LANES):
                    units.reserve[s], units.value[s] = invested, 0.0
        euro += pooled
        for s in range(LANES):
            pool.reserve[s], pool.growth[s], pool.guaranteed[s] = pooled, 1.0, 0.0 if apart else pooled
    for c in range(len(state.levels)):
        for s in range(LANES):
            state.levels[c].opening[s], state.levels[c].closing[s] = 0.0, 1.0 if c else rules.unit_value
    for s in range(LANES):
        fund.reserve[s], fund.unit_reserve[s] = euro, linked


@step
def _open_assets(fund: Record, plan: Plan, state: State, prices: Array) -> None:
    for date in range(len(plan.years)):
        rung, vintage, schedule = state.ladder[date], state.ppb[date], plan.years[date]
        flow, book, expiring = schedule.bond_flow, schedule.bond_book, schedule.ppb_expiring
        for s in range(LANES):
            rung.flow[s], rung.book[s], vintage.amount[s] = flow, book, expiring
    bonds = 0.0
    for m in range(prices.shape[1]):
        bonds += plan.years[m + 1].bond_flow * prices[0, m, 0]
    for s in range(LANES):
        fund.bonds_market[s], fund.bonds_book[s] = bonds, plan.years[0].bond_book
    for j in range(len(plan.holdings)):
        line, market, book = state.lines[j], plan.holdings[j].market, plan.holdings[j].book
        if j < plan.rules[0].equity_lines:
            markets, books = fund.equity_market, fund.equity_book
        else:
            markets, books = fund.property_market, fund.property_book
        for s in range(LANES):
            line.market[s], line.book[s] = market, book
            markets[s] += market
            books[s] += book
