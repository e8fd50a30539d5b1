"""The bond portfolio as a ladder of dates. Opening lines and purchases merge exactly, since sales are pro rata."""

from almanac.arrays import Array
from almanac.compiled import step
from almanac.projection.kernel.contracts import share
from almanac.projection.kernel.records import LANES, Record, Records


@step
def age_bonds(fund: Record, ladder: Records, prices: Array, year: int) -> None:
    """Cash coupons and redemptions, book them with the amortisation, and revalue what is left."""
    today = ladder[year]
    for s in range(LANES):
        fund.cash[s] += today.flow[s]
        fund.bond_income[s] = today.flow[s] + today.book[s] - fund.bonds_book[s]
        fund.bonds_book[s] = today.book[s]
        fund.bonds_market[s] = 0.0
        fund.first[s] = 0.0
    for m in range(prices.shape[1]):
        rung, price = ladder[year + 1 + m], prices[year, m]
        for s in range(LANES):
            annuity = fund.first[s] + price[s]
            fund.first[s] = annuity
            fund.bonds_market[s] += rung.flow[s] * price[s]
            rung.coupon[s] = (1 - price[s]) / annuity


@step
def trade_bonds(fund: Record, ladder: Records, reinvestment: Array, maturities: int, year: int) -> None:
    """Bring the bonds to the market value in `fund.third`: sell a share of every line, or buy par bonds."""
    for s in range(LANES):
        market, book, target = fund.bonds_market[s], fund.bonds_book[s], fund.third[s]
        sold, bought = share(max(market - target, 0.0), market), max(target - market, 0.0)
        fund.bonds_kept[s] = 1 - sold
        fund.bond_purchases[s] = bought
        fund.bond_gains[s] = sold * (market - book)
        fund.bonds_book[s] = (1 - sold) * book + bought
        fund.bonds_market[s] = target
        fund.cash[s] += market - target
        fund.third[s] = 0.0
    longer = 0.0
    for m in range(maturities - 1, -1, -1):
        rung, weight = ladder[year + 1 + m], reinvestment[m] if m < len(reinvestment) else 0.0
        for s in range(LANES):
            coupons = fund.third[s] + weight * rung.coupon[s]
            fund.third[s] = coupons
            rung.flow[s] = rung.flow[s] * fund.bonds_kept[s] + fund.bond_purchases[s] * (coupons + weight)
            rung.book[s] = rung.book[s] * fund.bonds_kept[s] + fund.bond_purchases[s] * longer
        longer += weight
