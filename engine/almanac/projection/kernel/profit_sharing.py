"""Profit sharing (participation aux bénéfices): the target, what is owed, the PPB, and the rate served."""

from almanac.compiled import lean_kernel
from almanac.projection.kernel.contracts import guaranteed_rate, is_open, share
from almanac.projection.kernel.records import LANES, Plan, Record, Records, State


@lean_kernel
def set_target_rate(fund: Record, rules: Record, market: Record) -> None:
    short, last, spread = rules.target_short_weight, rules.target_last_weight, rules.target_spread
    for s in range(LANES):
        blend = (1 - short - last) * market.long_rate[s] + short * market.short_rate[s] + last * fund.served_rate[s]
        fund.target_rate[s] = blend + spread


@lean_kernel
def owe_by_contract(fund: Record, terms: Records, points: Records, year: int) -> None:
    """Each point's share of the financial income, less its loading and its guaranteed interest, if that is positive."""
    for s in range(LANES):
        fund.first[s] = share(fund.kappa[s] * fund.financial_income[s], fund.reserve[s])
    for k in range(len(terms)):
        if is_open(terms[k], year):
            point, rate, hurdle = points[k], terms[k].pb_rate, terms[k].loading + guaranteed_rate(terms[k], year)
            for s in range(LANES):
                fund.contractual[s] += max(rate * fund.first[s] - hurdle, 0.0) * point.reserve[s]


@lean_kernel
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


@lean_kernel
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


@lean_kernel
def credit_reserves(fund: Record, plan: Plan, state: State, year: int) -> None:
    """The bonus fills each point's gap to the target in the same proportion; any excess is an equal rate for all."""
    levy = plan.rules[0].social_levy
    for s in range(LANES):
        bonus, need, staying = fund.bonus[s], fund.need[s], fund.staying[s]
        fund.first[s] = share(min(bonus, need), need)
        fund.second[s] = share(max(bonus - need, 0.0), staying)
        fund.late_bonus[s] = 0.0 if staying > 0.0 else bonus
        fund.served_rate[s] = share(fund.staying_interest[s] + bonus, staying)
        fund.reserve[s] = 0.0
    for k in range(len(plan.terms)):
        terms, point = plan.terms[k], state.points[k]
        if not is_open(terms, year):
            continue
        tmg = guaranteed_rate(terms, year)
        for s in range(LANES):
            served = tmg + fund.first[s] * max(fund.target_rate[s] - tmg, 0.0) + fund.second[s]
            reserve = point.staying[s] * (1 + served)
            point.served[s] = served
            point.reserve[s] = reserve
            fund.reserve[s] += reserve
        if year == terms.last_year:
            _pay_last_bonus(fund, point, state.extras[k], tmg)
        elif levy > 0.0 and k < plan.decrements.shape[1]:
            _withhold_levies(fund, point, state.extras[k], tmg, levy)


@lean_kernel
def _pay_last_bonus(fund: Record, point: Record, extra: Record, tmg: float) -> None:
    for s in range(LANES):
        fund.late_bonus[s] += point.staying[s] * (point.served[s] - tmg)
        extra.value[s] += fund.deflator[s] * point.reserve[s]
        fund.reserve[s] = max(fund.reserve[s] - point.reserve[s], 0.0)
        point.reserve[s] = 0.0


@lean_kernel
def _withhold_levies(fund: Record, point: Record, extra: Record, tmg: float, levy: float) -> None:
    """Social levies (prélèvements sociaux) leave the reserve for the State as interest is credited."""
    on_guaranteed = levy * max(tmg, 0.0) / (1 + tmg)
    for s in range(LANES):
        due = levy * max(point.served[s], 0.0) * point.staying[s]
        point.reserve[s] -= due
        fund.reserve[s] -= due
        fund.levies[s] += due
        extra.value[s] += fund.deflator[s] * due
        fund.guaranteed_benefits[s] += on_guaranteed * point.guaranteed[s]
        point.guaranteed[s] *= 1 - on_guaranteed
