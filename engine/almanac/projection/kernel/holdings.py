"""Equity, property and cash."""

from almanac.compiled import step
from almanac.projection.kernel.contracts import NOTHING
from almanac.projection.kernel.records import LANES, Record, Records


@step
def earn_cash_interest(fund: Record, rules: Record, market: Record, year: int) -> None:
    """Year 1 also books any gap between the opening market and book values of cash, as after a currency shock."""
    opening_gain = rules.cash_gain if year == 1 else 0.0
    for s in range(LANES):
        fund.opening_assets[s] = fund.cash[s] + fund.bonds_market[s] + fund.equity_market[s] + fund.property_market[s]
        interest = fund.cash[s] * market.cash_rate[s]
        fund.cash[s] += interest
        fund.cash_income[s] = interest + opening_gain


@step
def age_holdings(fund: Record, rules: Record, market: Record, holdings: Records, lines: Records) -> None:
    """Grow each line at its index's total return, and take its income out of that."""
    for s in range(LANES):
        fund.equity_market[s] = 0.0
        fund.property_market[s] = 0.0
    for j in range(len(holdings)):
        line, income_yield = lines[j], holdings[j].income_yield
        if j < rules.equity_lines:
            growth, income, value = market.equity, fund.dividends, fund.equity_market
        else:
            growth, income, value = market.property, fund.rents, fund.property_market
        for s in range(LANES):
            gross = line.market[s] * growth[s]
            line.market[s] = gross * (1 - income_yield)
            income[s] += gross * income_yield
            value[s] += gross * (1 - income_yield)
    for s in range(LANES):
        fund.cash[s] += fund.dividends[s] + fund.rents[s]


@step
def trade_holdings(fund: Record, rules: Record, holdings: Records, lines: Records) -> None:
    """Bring equity and property to the market values in `fund.first` and `fund.second`, then turn gains over.

    Trades are pro rata to market values; the first line of a class that holds nothing takes the whole purchase.
    """
    for is_property in range(2):
        start, stop = (rules.equity_lines, len(holdings)) if is_property else (0, rules.equity_lines)
        if is_property:
            target, value, book = fund.second, fund.property_market, fund.property_book
        else:
            target, value, book = fund.first, fund.equity_market, fund.equity_book
        for s in range(LANES):
            fund.growth[s] = target[s] / value[s] if value[s] > NOTHING else 1.0
            fund.fourth[s] = 0.0 if value[s] > NOTHING else target[s]
            fund.cash[s] += value[s] - target[s]
            value[s] = target[s]
            book[s] = 0.0
        for j in range(start, stop):
            line, turnover, takes_all = lines[j], holdings[j].turnover, 1.0 if j == start else 0.0
            for s in range(LANES):
                kept = min(fund.growth[s], 1.0)
                bought = (fund.growth[s] - kept) * line.market[s] + takes_all * fund.fourth[s]
                latent = line.market[s] - line.book[s]
                realised = turnover * max(kept * latent, 0.0)
                fund.holding_gains[s] += (1 - kept) * latent + realised
                line.market[s] = kept * line.market[s] + bought
                line.book[s] = kept * line.book[s] + bought + realised
                book[s] += line.book[s]
