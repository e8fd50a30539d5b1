"""The provisions that stand between the assets' earnings and the financial income."""

from almanac.compiled import step
from almanac.projection.kernel.contracts import share
from almanac.projection.kernel.records import LANES, Record, Records


@step
def update_capitalisation_reserve(reserve: float, bond_gain: float) -> float:
    """RC: gains on bond sales fill it and losses drain it; a loss beyond it falls on income (R343-14)."""
    return max(reserve + bond_gain, 0.0)


@step
def update_liquidity_provision(provision: float, unrealised_loss: float) -> float:
    """PRE: a third of the net unrealised loss each year, never more than the loss (R343-5)."""
    return min(unrealised_loss, provision + unrealised_loss / 3)


@step
def update_impairment(fund: Record, rules: Record, lines: Records) -> None:
    """PDD: the whole loss of each line that has lost more than the threshold, released on recovery or sale."""
    for s in range(LANES):
        fund.financial_income[s] += fund.impairment[s]
        fund.impairment[s] = 0.0
    floor = 1 - rules.impairment_threshold
    for j in range(len(lines)):
        line = lines[j]
        for s in range(LANES):
            loss = line.book[s] - line.market[s] if line.market[s] < floor * line.book[s] else 0.0
            fund.impairment[s] += loss
            fund.financial_income[s] -= loss


@step
def book_financial_income(fund: Record, rules: Record) -> None:
    """Also sets kappa, the share of the opening book value that belongs to policyholders."""
    own_funds, has_liquidity = rules.own_funds, rules.has_liquidity
    for s in range(LANES):
        capitalisation, liquidity = fund.capitalisation[s], fund.liquidity[s]
        owed = fund.reserve[s] + fund.ppb[s]
        fund.kappa[s] = share(owed, owed + capitalisation + liquidity + own_funds)
        book = fund.equity_book[s] + fund.property_book[s] - fund.impairment[s]
        loss = max(book - fund.equity_market[s] - fund.property_market[s], 0.0) * has_liquidity
        fund.capitalisation[s] = update_capitalisation_reserve(capitalisation, fund.bond_gains[s])
        fund.liquidity[s] = update_liquidity_provision(liquidity, loss)
        recurring = fund.bond_income[s] + fund.dividends[s] + fund.rents[s] + fund.cash_income[s]
        provided = fund.capitalisation[s] - capitalisation + fund.liquidity[s] - liquidity
        fund.financial_income[s] += recurring + fund.holding_gains[s] + fund.bond_gains[s] - provided
