"""Profit sharing (participation aux bénéfices): the target, what is owed, the PPB, and the rate served."""

from almanac.compiled import step
from almanac.projection.kernel.contracts import guaranteed_rate, is_open, share
from almanac.projection.kernel.records import LANES, Record, Records


@step
def set_target_rate(fund: Record, rules: Record, market: Record) -> None:
    short, last, spread = rules.target_short_weight, rules.target_last_weight, rules.target_spread
    for s in range(LANES):
        blend = (1 - short - last) * market.long_rate[s] + short * market.short_rate[s] + last * fund.served_rate[s]
        fund.target_rate[s] = blend + spread


@step
def owe_by_contract(fund: Record, terms: Records, pools: Records, year: int) -> None:
    """Each pool's share of the financial income, less its loading and its guaranteed interest, if that is positive."""
    for s in range(LANES):
        fund.first[s] = share(fund.kappa[s] * fund.financial_income[s], fund.reserve[s])
    for p in range(len(terms)):
        pool, rate, hurdle = pools[p], terms[p].pb_rate, terms[p].loading + guaranteed_rate(terms[p], year)
        for s in range(LANES):
            fund.contractual[s] += max(rate * fund.first[s] - hurdle, 0.0) * pool.reserve[s]


@step
def owe_by_law(fund: Record, rules: Record) -> None:
    """The minimum of A132-10 to A132-15, in which a technical loss counts in full."""
    financial_share, technical_share, carries = rules.financial_share, rules.technical_share, rules.carry_debit
    for s in range(LANES):
        income = fund.kappa[s] * fund.financial_income[s]
        technical = fund.loadings[s] + fund.premium_loadings[s] + fund.technical_gain[s] - fund.euro_expenses[s]
        financial = financial_share * max(income, income * carries)
        account = financial + min(technical, technical_share * technical) - fund.debit[s]
        fund.debit[s] = max(-account, 0.0) * carries
        fund.legal_minimum[s] = max(account - fund.guaranteed_interest[s] - fund.loadings[s], 0.0)


@step
def fund_the_bonus(fund: Record, rules: Record, ppb: Records, schedule: Record, year: int) -> None:
    """Serve the target from what is owed, then from the oldest PPB, then from the insurer's financial margin."""
    expiring, newest = ppb[year], ppb[year + rules.ppb_max_age]
    scheduled, locked, waiver = schedule.ppb_scheduled, schedule.ppb_locked, rules.margin_waiver
    for s in range(LANES):
        owed, forced = max(fund.contractual[s], fund.legal_minimum[s]), expiring.amount[s] + scheduled
        bonus = max(min(forced + owed, fund.need[s]), forced)
        fund.bonus[s] = bonus
        fund.ppb_released[s] = forced
        fund.ppb_added[s] = max(forced + owed - bonus, 0.0)
        fund.ppb[s] = locked + fund.ppb_added[s]
        newest.amount[s] = fund.ppb_added[s]
    for expiry in range(year + 1, year + rules.ppb_max_age):
        vintage = ppb[expiry]
        for s in range(LANES):
            drawn = min(max(fund.need[s] - fund.bonus[s], 0.0), vintage.amount[s])
            vintage.amount[s] -= drawn
            fund.bonus[s] += drawn
            fund.ppb_released[s] += drawn
            fund.ppb[s] += vintage.amount[s]
    for s in range(LANES):
        owed = max(fund.contractual[s], fund.legal_minimum[s])
        margin = fund.kappa[s] * fund.financial_income[s] - fund.guaranteed_interest[s] - fund.loadings[s] - owed
        fund.margin_waived[s] = min(max(fund.need[s] - fund.bonus[s], 0.0), waiver * max(margin, 0.0))
        fund.bonus[s] += fund.margin_waived[s]


@step
def credit_reserves(fund: Record, terms: Records, pools: Records, year: int) -> None:
    """The bonus fills each pool's gap to the target in the same proportion; any excess is an equal rate for all.

    Social levies (prélèvements sociaux) leave the reserve for the State as interest is credited.
    """
    for s in range(LANES):
        bonus, need, staying = fund.bonus[s], fund.need[s], fund.staying[s]
        fund.first[s] = share(min(bonus, need), need)
        fund.second[s] = share(max(bonus - need, 0.0), staying)
        fund.late_bonus[s] = 0.0 if staying > 0.0 else bonus
        fund.served_rate[s] = share(fund.staying_interest[s] + bonus, staying)
        fund.reserve[s] = 0.0
    for p in range(len(terms)):
        if not is_open(terms[p], year):
            continue
        pool, tmg, goes_on = pools[p], guaranteed_rate(terms[p], year), 1.0 if year < terms[p].last_year else 0.0
        levy = terms[p].levy * goes_on
        for s in range(LANES):
            bonus_rate = fund.first[s] * max(fund.target_rate[s] - tmg, 0.0) + fund.second[s]
            withheld, staying = levy * max(tmg + bonus_rate, 0.0), pool.staying[s]
            growth = (1 + tmg + bonus_rate - withheld) * goes_on
            pool.served[s], pool.growth[s], pool.reserve[s] = tmg + bonus_rate, growth, staying * growth
            fund.reserve[s] += staying * growth
            fund.levies[s] += staying * withheld
            fund.late_bonus[s] += staying * bonus_rate * (1 - goes_on)
