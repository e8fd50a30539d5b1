"""Deaths, lapses, partial surrenders, maturities and annuities of the euro fund. Leavers earn the guaranteed rate.

While a pool is worked on, the fund's scratch fields hold what its points share: `growth`, the crediting that they have
yet to receive for last year; `lapse`, their dynamic lapse rate; and `first`, the total of those who stay.
"""

from almanac.compiled import step
from almanac.projection.kernel.contracts import (
    dying_share,
    guaranteed_rate,
    is_open,
    share,
    shocked_lapse,
    year_decrements,
)
from almanac.projection.kernel.records import LANES, Plan, Record, State


@step
def pay_exits(fund: Record, plan: Plan, state: State, year: int, in_detail: bool) -> None:
    """`in_detail` also splits every point's exits by cause, which a run needs only for its report."""
    rules, savings = plan.rules[0], plan.decrements.shape[1]
    for p in range(len(plan.pools)):
        terms, pool = plan.pools[p], state.pools[p]
        if not is_open(terms, year):
            continue
        _open_pool(fund, rules, terms, pool, year)
        tmg, detailed = guaranteed_rate(terms, year), in_detail or terms.has_extra
        # Of a guaranteed reserve that stays, the rest goes in levies, or all of it at the term.
        kept = 0.0 if year == terms.last_year else 1 + tmg - terms.levy * max(tmg, 0.0)
        for k in range(terms.start, min(terms.stop, savings)):
            point, rates = state.points[k], plan.decrements[year, k]
            death, partial, scale, added = year_decrements(rules, rates, plan.shocked[0, k], year)
            structural, survives = rates.lapse, (1 - death) * (1 - partial)
            if detailed:
                _split_exits(fund, plan, state, k, year, tmg)
            if terms.has_extra or scale + added < 1.0:
                for s in range(LANES):
                    lapse = shocked_lapse(_unit(structural + fund.lapse[s]), scale, added)
                    _book_exit(fund, point, s, survives * (1 - lapse), tmg, kept)
                continue
            # Unless the shock lowers lapses, the share that stays is linear in the dynamic rate, between two bounds.
            most, slope = survives * (1 - added), survives * scale
            level = most - slope * structural
            for s in range(LANES):
                _keep(fund, point, s, min(max(level - slope * fund.lapse[s], 0.0), most))
        for k in range(max(terms.start, savings), terms.stop):
            _pay_annuity(fund, plan.terms[k], plan.annuities[year, k - savings], state.points[k], state.extras[k], tmg)
        _close_pool(fund, terms, pool, tmg, kept, year)
    for s in range(LANES):
        released = fund.reserve[s] + fund.guaranteed_interest[s] - fund.staying[s] - fund.staying_interest[s]
        fund.benefits[s] += released - fund.technical_gain[s]


@step
def _unit(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@step
def _open_pool(fund: Record, rules: Record, terms: Record, pool: Record, year: int) -> None:
    """The fund's long rate is still last year's, with which policyholders compare the rate that they were served."""
    responds = terms.dynamic
    if year == terms.first_year:
        responds &= terms.has_served
        served, target, has_target = terms.last_served, terms.last_target, terms.has_target
        for s in range(LANES):
            pool.served[s] = served + (fund.long_rate[s] - target) * has_target
    beta, rise, most = rules.beta, 1 / (rules.beta - rules.alpha), rules.rc_max * responds
    gamma, fall, least = rules.gamma, 1 / (rules.delta - rules.gamma), rules.rc_min * responds
    for s in range(LANES):
        gap = pool.served[s] - fund.long_rate[s]
        fund.lapse[s] = most * _unit((beta - gap) * rise) + least * _unit((gap - gamma) * fall)
        fund.growth[s] = pool.growth[s]
        fund.first[s] = 0.0


@step
def _book_exit(fund: Record, point: Record, s: int, stays: float, tmg: float, kept: float) -> None:
    _keep(fund, point, s, stays)
    _pay_guarantee(fund, point, s, stays * kept, tmg)


@step
def _keep(fund: Record, point: Record, s: int, stays: float) -> None:
    staying = point.staying[s] * fund.growth[s] * stays
    point.staying[s] = staying
    fund.first[s] += staying


@step
def _pay_guarantee(fund: Record, holder: Record, s: int, growth: float, tmg: float) -> None:
    """The `holder` of a guaranteed reserve is a point or a pool."""
    guaranteed = holder.guaranteed[s]
    holder.guaranteed[s] = guaranteed * growth
    fund.guaranteed_benefits[s] += guaranteed * (1 + tmg - growth)


@step
def _close_pool(fund: Record, terms: Record, pool: Record, tmg: float, kept: float, year: int) -> None:
    """Those who reach the term share in the year's profits too, but that is paid once it is known."""
    loading = terms.loading
    for s in range(LANES):
        reserve, staying = pool.reserve[s], fund.first[s]
        pool.staying[s] = staying
        fund.guaranteed_interest[s] += tmg * reserve
        fund.loadings[s] += loading * reserve
        fund.staying[s] += staying
        fund.staying_interest[s] += tmg * staying
        fund.need[s] += max(fund.target_rate[s] - tmg, 0.0) * staying
    for s in range(LANES):
        _pay_guarantee(fund, pool, s, share(pool.staying[s], pool.reserve[s]) * kept, tmg)
    if year == terms.last_year:
        for s in range(LANES):
            fund.maturities[s] += fund.first[s]
            fund.benefits[s] += fund.first[s] * (1 + tmg)


@step
def _book_gain(fund: Record, point: Record, extra: Record, s: int, rate: float) -> None:
    extra.opening[s] = point.staying[s] * fund.growth[s]
    fund.technical_gain[s] += rate * extra.opening[s]
    fund.guaranteed_benefits[s] -= rate * point.guaranteed[s]
    extra.value[s] -= fund.deflator[s] * rate * extra.opening[s]


@step
def _pay_annuity(fund: Record, terms: Record, shares: Record, point: Record, extra: Record, tmg: float) -> None:
    """What the reserve releases beyond the payments is a technical gain."""
    released, policies = shares.released, terms.policies * shares.in_force
    gain = (released - shares.paid) * (1 + tmg)
    for s in range(LANES):
        _book_gain(fund, point, extra, s, gain)
        fund.annuities[s] += released * extra.opening[s]
        fund.policies[s] += policies
        _book_exit(fund, point, s, 1 - released, tmg, 1 + tmg)


@step
def _split_exits(fund: Record, plan: Plan, state: State, k: int, year: int, tmg: float) -> None:
    """The policies and the opening reserve that leave by each cause, and the penalty on what is surrendered."""
    terms, rates, point, extra = plan.terms[k], plan.decrements[year, k], state.points[k], state.extras[k]
    death, partial, scale, added = year_decrements(plan.rules[0], rates, plan.shocked[0, k], year)
    structural, lapses_first, policies = rates.lapse, plan.rules[0].lapses_first != 0, terms.policies
    expected, exposed = shocked_lapse(structural, scale, added), 1.0 if lapses_first else 1 - death
    penalty = terms.penalty * (1 + tmg) if year <= terms.penalty_until else 0.0
    for s in range(LANES):
        lapse = shocked_lapse(_unit(structural + fund.lapse[s]), scale, added)
        in_force = (1 - death) * (1 - lapse)
        _book_gain(fund, point, extra, s, penalty * (exposed * lapse + in_force * partial))
        reserve = extra.opening[s]
        fund.deaths[s] += reserve * dying_share(death, lapse, lapses_first)
        fund.structural_lapses[s] += reserve * exposed * expected
        fund.dynamic_lapses[s] += reserve * exposed * (lapse - expected)
        fund.partial_surrenders[s] += reserve * in_force * partial
        fund.policies[s] += policies * extra.in_force[s]
        extra.in_force[s] *= in_force
