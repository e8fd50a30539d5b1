"""New business and periodic premiums of the euro fund, paid at the start of the year."""

from almanac.compiled import lean_kernel
from almanac.projection.kernel.records import LANES, Record, Records


@lean_kernel
def collect_premiums(fund: Record, terms: Records, points: Records, extras: Records, year: int) -> None:
    """The fund's deflator is still last year's, which is the date of these flows."""
    for k in range(len(terms)):
        contract = terms[k]
        single = contract.reserve if contract.new and year == contract.first_year else 0.0
        periodic = contract.premium if contract.first_year <= year <= contract.premium_until else 0.0
        if single == 0.0 and periodic == 0.0:
            continue
        point, extra, loading = points[k], extras[k], contract.premium_loading
        for s in range(LANES):
            due = periodic * extra.in_force[s]
            invested = single + due * (1 - loading)
            point.reserve[s] += invested
            point.guaranteed[s] += invested
            extra.value[s] -= fund.deflator[s] * (single + due)
            fund.reserve[s] += invested
            fund.premiums[s] += single + due
            fund.premium_loadings[s] += due * loading


@lean_kernel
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
