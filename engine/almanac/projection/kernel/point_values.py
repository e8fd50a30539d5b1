"""The best estimate of each model point, which decides the life shocks that are adverse for it.

Premiums, penalties and floors are added by their own steps, and units by `follow_cohorts`.
Expenses are shared pro rata to reserves.
"""

from almanac.arrays import Array
from almanac.compiled import step
from almanac.projection.kernel.accounts import final_payout
from almanac.projection.kernel.contracts import guaranteed_rate, is_open, share
from almanac.projection.kernel.records import LANES, Plan, Record, Records, State


@step
def value_points(fund: Record, plan: Plan, state: State, year: int) -> None:
    """What those who stay were credited but do not keep has gone in levies, or was paid at the term."""
    for s in range(LANES):
        fund.first[s] = fund.deflator[s] * share(fund.expenses[s], fund.opening_reserve[s] + fund.unit_opening[s])
    for p in range(len(plan.pools)):
        terms, pool = plan.pools[p], state.pools[p]
        if not is_open(terms, year):
            continue
        tmg = guaranteed_rate(terms, year)
        for s in range(LANES):
            fund.second[s] = fund.deflator[s] * (1 + tmg) + fund.first[s]
            fund.third[s] = fund.deflator[s] * (pool.served[s] - tmg - pool.growth[s])
            fund.growth[s] = pool.growth[s]
        for k in range(terms.start, terms.stop):
            point, extra = state.points[k], state.extras[k]
            for s in range(LANES):
                extra.value[s] += fund.second[s] * extra.opening[s] + fund.third[s] * point.staying[s]
                extra.opening[s] = point.staying[s] * fund.growth[s]


@step
def price_cohorts(fund: Record, opening: Record, levels: Records, scenarios: int, prices: Records) -> None:
    """Follows `value_points`, which leaves in `fund.first` the deflated expenses per unit of reserve."""
    for c in range(len(prices)):
        paid_in, held, paid_out = 0.0, 0.0, 0.0
        for s in range(scenarios):
            paid_in += opening.deflator[s]
            held += fund.first[s] * levels[c].opening[s]
            paid_out += fund.deflator[s] * levels[c].closing[s]
        prices[c].paid_in += paid_in
        prices[c].opening += held
        prices[c].closing += paid_out


@step
def total_point_values(fund: Record, plan: Plan, state: State, scenarios: int, totals: Array) -> None:
    """Add the final payment, and sum the first `scenarios` lanes into `totals`: (2, points), euro and unit-linked."""
    for p in range(len(plan.pools)):
        for k in range(plan.pools[p].start, plan.pools[p].stop):
            point, extra, units, payout = state.points[k], state.extras[k], state.units[k], final_payout(plan, k)
            euros, linked = 0.0, 0.0
            for s in range(scenarios):
                reserve = point.staying[s] * state.pools[p].growth[s]
                euros += extra.value[s] + fund.deflator[s] * reserve * (payout + fund.first[s])
            for s in range(scenarios if plan.terms[k].floor > 0.0 else 0):
                linked += units.value[s]
            totals[0, plan.terms[k].row] += euros
            totals[1, plan.terms[k].row] += linked
