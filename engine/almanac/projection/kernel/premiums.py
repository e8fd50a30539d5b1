"""New business and periodic premiums of the euro fund, paid at the start of the year."""

from almanac.compiled import step
from almanac.projection.kernel.contracts import is_open
from almanac.projection.kernel.records import LANES, Plan, Record, Records, State


@step
def collect_premiums(fund: Record, plan: Plan, state: State, year: int) -> None:
    """The fund's deflator is still last year's, which is the date of these flows."""
    for p in range(len(plan.pools)):
        if not (plan.pools[p].has_extra and is_open(plan.pools[p], year)):
            continue
        for k in range(plan.pools[p].start, plan.pools[p].stop):
            terms = plan.terms[k]
            single = terms.reserve if terms.new and year == terms.first_year else 0.0
            periodic = terms.premium if year <= terms.premium_until else 0.0
            if single > 0.0 or periodic > 0.0:
                _invest(fund, state.pools[p], state.points[k], state.extras[k], single, periodic, terms.premium_loading)


@step
def _invest(
    fund: Record, pool: Record, point: Record, extra: Record, single: float, periodic: float, loading: float
) -> None:
    for s in range(LANES):
        due = periodic * extra.in_force[s]
        invested = single + due * (1 - loading)
        point.staying[s] += invested / pool.growth[s]
        point.guaranteed[s] += invested
        extra.value[s] -= fund.deflator[s] * (single + due)
        extra.opening[s] += invested
        pool.reserve[s] += invested
        fund.reserve[s] += invested
        fund.premiums[s] += single + due
        fund.premium_loadings[s] += due * loading


@step
def bank_premiums(fund: Record, cohorts: Records, year: int) -> None:
    """Put the premiums in cash, all but what buys units, and take them off the best estimate."""
    units, loadings = 0.0, 0.0
    if year < len(cohorts):
        units, loadings = cohorts[year].premiums, cohorts[year].premium_loadings
    for s in range(LANES):
        fund.unit_premiums[s] = units
        fund.unit_premium_loadings[s] = loadings
        fund.cash[s] += fund.premiums[s] + loadings
        fund.opening_reserve[s] = fund.reserve[s]
        received = fund.deflator[s] * (fund.premiums[s] + units)
        fund.best_estimate[s] -= received
        fund.guaranteed_best_estimate[s] -= received
        fund.unit_best_estimate[s] -= fund.deflator[s] * units
