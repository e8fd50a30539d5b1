"""Unit-linked reserves (UC). No scenario changes their exits, so one fund index serves every model point."""

from almanac.arrays import Array
from almanac.compiled import lean_kernel, step
from almanac.projection.kernel.contracts import dying_share, is_open, shocked_lapse, year_decrements
from almanac.projection.kernel.records import LANES, Plan, Record, Records, State


@step
def unit_exits(plan: Plan, k: int, year: int) -> tuple[float, float, float, float]:
    """Shares of a point's units that die, that pay a penalty's worth, and that stay; and of its policies that stay."""
    rules, terms, rates = plan.rules[0], plan.terms[k], plan.decrements[year, k]
    death, partial, scale, added = year_decrements(rules, rates, plan.shocked[1, k], year)
    lapse = shocked_lapse(rates.lapse, scale, added)
    in_force, dying = (1 - death) * (1 - lapse), dying_share(death, lapse, rules.lapses_first)
    staying = in_force * (1 - partial)
    penalty = terms.penalty * (1 - staying - dying) if year <= terms.penalty_until else 0.0
    return dying, penalty, staying if year < terms.last_year else 0.0, in_force


@step
def _paid_in(terms: Record, in_force: float, year: int) -> tuple[float, float]:
    """A point's unit-linked premiums at the start of a year, and their loading."""
    due = terms.unit_premium * in_force if year <= terms.premium_until else 0.0
    single = terms.units if terms.new and year == terms.first_year else 0.0
    return single + due, due * terms.premium_loading


@lean_kernel
def follow_cohorts(plan: Plan, cohorts: Records, prices: Records, values: Array, amounts: Array) -> None:
    """Add to `cohorts` the flows of a fund that earns nothing, and to `values` each point's flows at `prices`.

    `amounts` is scratch, with one place for each cohort.
    """
    last = len(cohorts) - 1
    for k in range(plan.decrements.shape[1]):
        terms, in_force, value = plan.terms[k], 1.0, 0.0
        for c in range(len(amounts)):
            amounts[c] = 0.0 if c or terms.new else terms.units
        for year in range(terms.first_year, min(terms.last_year, last) + 1):
            if year < len(amounts):
                premiums, loadings = _paid_in(terms, in_force, year)
                amounts[year] = premiums - loadings
                cohorts[year, year].premiums += premiums
                cohorts[year, year].premium_loadings += loadings
                value -= premiums * prices[year, year].paid_in
            _, penalty, staying, policies_staying = unit_exits(plan, k, year)
            in_force *= policies_staying
            for c in range(min(year + 1, len(amounts))):
                flows, price, net = cohorts[year, c], prices[year, c], amounts[c] * (1 - terms.unit_loading)
                flows.opening += amounts[c]
                flows.loadings += amounts[c] - net
                flows.penalties += net * penalty
                flows.benefits += net * (1 - staying - penalty)
                flows.closing += net * staying
                value += amounts[c] * price.opening + net * (1 - staying * (year < last) - penalty) * price.closing
                amounts[c] = net * staying
        values[terms.row] += value


@step
def roll_units(fund: Record, rules: Record, market: Record, cohorts: Records, levels: Records, year: int) -> None:
    equity, building = rules.unit_equity, rules.unit_property
    for s in range(LANES):
        cash = (1 - equity - building) * (1 + market.cash_rate[s])
        fund.growth[s] = equity * market.equity[s] + building * market.property[s] + cash
    for c in range(min(year + 1, len(cohorts))):
        level, flows = levels[c], cohorts[c]
        opening, loadings, benefits = flows.opening, flows.loadings, flows.benefits
        penalties, closing = flows.penalties, flows.closing
        for s in range(LANES):
            fund.unit_opening[s] += opening * level.closing[s]
            grown = level.closing[s] * fund.growth[s]
            level.opening[s], level.closing[s] = level.closing[s], grown
            fund.unit_loadings[s] += loadings * grown
            fund.unit_benefits[s] += benefits * grown
            fund.unit_penalties[s] += penalties * grown
            fund.unit_reserve[s] += closing * grown


@step
def pay_floors(fund: Record, plan: Plan, state: State, year: int, every_point: bool) -> None:
    """Follow the units of each point that has a death floor, or of `every_point` for a roll-forward.

    The floor rises with net premiums and falls in proportion to exits. The general account pays the shortfall.
    """
    for k in range(plan.decrements.shape[1]):
        terms, units = plan.terms[k], state.units[k]
        covered = terms.floor > 0.0 and year <= terms.floor_until
        if not ((covered or every_point) and is_open(terms, year)):
            continue
        dying, _, staying, policies_staying = unit_exits(plan, k, year)
        premiums, loadings = _paid_in(terms, units.in_force, year)
        floor = units.floor + premiums - loadings - (terms.units if terms.new and year == terms.first_year else 0.0)
        units.floor, units.in_force = floor * staying, units.in_force * policies_staying
        claims, kept = dying if covered else 0.0, 1 - terms.unit_loading
        for s in range(LANES):
            net = (units.reserve[s] + premiums - loadings) * fund.growth[s] * kept
            cost = claims * max(floor - net, 0.0)
            fund.floor_cost[s] += cost
            units.value[s] += fund.deflator[s] * cost
            units.reserve[s] = net * staying
