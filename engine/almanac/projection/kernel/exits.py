"""Deaths, lapses, partial surrenders, maturities and annuities of the euro fund. Leavers earn the guaranteed rate."""

from almanac.compiled import lean_kernel
from almanac.projection.kernel.contracts import dying_share, guaranteed_rate, is_open, shocked_lapse, year_decrements
from almanac.projection.kernel.records import LANES, Plan, Record, State


@lean_kernel
def pay_exits(fund: Record, plan: Plan, state: State, year: int, by_cause: bool) -> None:
    """The fund's long rate is still last year's, with which policyholders compare the rate that they were served."""
    rules = plan.rules[0]
    beta, rise, gamma, fall = rules.beta, 1 / (rules.beta - rules.alpha), rules.gamma, 1 / (rules.delta - rules.gamma)
    for k in range(plan.decrements.shape[1]):
        terms, point, rates = plan.terms[k], state.points[k], plan.decrements[year, k]
        if not is_open(terms, year):
            continue
        responds = terms.dynamic
        if year == terms.first_year:
            responds &= terms.has_served
            _recall_last_rate(fund, terms, point)
        most, least = rules.rc_max * responds, rules.rc_min * responds
        death, partial, scale, added = year_decrements(rules, rates, plan.shocked[0, k], year)
        structural, tmg, loading = rates.lapse, guaranteed_rate(terms, year), terms.loading
        survives = (1 - death) * (1 - partial)
        for s in range(LANES):
            gap = point.served[s] - fund.long_rate[s]
            dynamic = most * _unit((beta - gap) * rise) + least * _unit((gap - gamma) * fall)
            fund.lapse[s] = shocked_lapse(_unit(structural + dynamic), scale, added)
        if by_cause or (terms.penalty > 0.0 and year <= terms.penalty_until):
            expected = shocked_lapse(structural, scale, added)
            _split_exits(fund, terms, point, state.extras[k], death, expected, partial, rules.lapses_first, year)
        if by_cause or rules.per_policy > 0.0 or terms.premium > 0.0:
            _count_policies(fund, terms.policies, state.extras[k], death)
        for s in range(LANES):
            _book_exit(fund, point, s, survives * (1 - fund.lapse[s]), tmg, loading)
        if year == terms.last_year:
            _mature(fund, point, tmg)


@lean_kernel
def pay_annuities(fund: Record, plan: Plan, state: State, year: int) -> None:
    """What the reserve releases beyond the payments is a technical gain."""
    for j in range(plan.annuities.shape[1]):
        k = plan.decrements.shape[1] + j
        terms, point, extra, shares = plan.terms[k], state.points[k], state.extras[k], plan.annuities[year, j]
        tmg, loading, released, paid = terms.tmg, terms.loading, shares.released, shares.paid
        gain, policies = (released - paid) * (1 + tmg), terms.policies * shares.in_force
        for s in range(LANES):
            fund.annuities[s] += released * point.reserve[s]
            fund.policies[s] += policies
            _book_gain(fund, point, extra, s, gain)
        for s in range(LANES):
            _book_exit(fund, point, s, 1 - released, tmg, loading)


@lean_kernel
def total_benefits(fund: Record) -> None:
    for s in range(LANES):
        released = fund.reserve[s] + fund.guaranteed_interest[s] - fund.staying[s] - fund.staying_interest[s]
        fund.benefits[s] += released - fund.technical_gain[s]


@lean_kernel
def _unit(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@lean_kernel
def _book_exit(fund: Record, point: Record, s: int, stays: float, tmg: float, loading: float) -> None:
    reserve, guaranteed = point.reserve[s], point.guaranteed[s] * (1 + tmg)
    staying = reserve * stays
    point.staying[s] = staying
    point.guaranteed[s] = guaranteed * stays
    fund.guaranteed_benefits[s] += guaranteed - guaranteed * stays
    fund.guaranteed_interest[s] += tmg * reserve
    fund.loadings[s] += loading * reserve
    fund.staying[s] += staying
    fund.staying_interest[s] += tmg * staying
    fund.need[s] += max(fund.target_rate[s] - tmg, 0.0) * staying


@lean_kernel
def _book_gain(fund: Record, point: Record, extra: Record, s: int, rate: float) -> None:
    fund.technical_gain[s] += rate * point.reserve[s]
    fund.guaranteed_benefits[s] -= rate * point.guaranteed[s]
    extra.value[s] -= fund.deflator[s] * rate * point.reserve[s]


@lean_kernel
def _recall_last_rate(fund: Record, terms: Record, point: Record) -> None:
    served, target, has_target = terms.last_served, terms.last_target, terms.has_target
    for s in range(LANES):
        point.served[s] = served + (fund.long_rate[s] - target) * has_target


@lean_kernel
def _split_exits(
    fund: Record,
    terms: Record,
    point: Record,
    extra: Record,
    death: float,
    structural: float,
    partial: float,
    lapses_first: bool,
    year: int,
) -> None:
    """The opening reserve that leaves by each cause, and the penalty on what is surrendered."""
    penalty = terms.penalty * (1 + guaranteed_rate(terms, year)) if year <= terms.penalty_until else 0.0
    exposed = 1.0 if lapses_first else 1 - death
    for s in range(LANES):
        reserve, lapse = point.reserve[s], fund.lapse[s]
        withdrawn = (1 - death) * (1 - lapse) * partial
        fund.deaths[s] += reserve * dying_share(death, lapse, lapses_first)
        fund.structural_lapses[s] += reserve * exposed * structural
        fund.dynamic_lapses[s] += reserve * exposed * (lapse - structural)
        fund.partial_surrenders[s] += reserve * withdrawn
        _book_gain(fund, point, extra, s, penalty * (exposed * lapse + withdrawn))


@lean_kernel
def _count_policies(fund: Record, policies: float, extra: Record, death: float) -> None:
    for s in range(LANES):
        fund.policies[s] += policies * extra.in_force[s]
        extra.in_force[s] *= (1 - death) * (1 - fund.lapse[s])


@lean_kernel
def _mature(fund: Record, point: Record, tmg: float) -> None:
    """Those who reach the term share in the year's profits too, but that is paid once it is known."""
    for s in range(LANES):
        fund.maturities[s] += point.staying[s]
        fund.benefits[s] += point.staying[s] * (1 + tmg)
        fund.guaranteed_benefits[s] += point.guaranteed[s]
        point.guaranteed[s] = 0.0
