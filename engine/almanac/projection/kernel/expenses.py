"""Expenses, and the settlement of the year's insurance flows in cash."""

from almanac.compiled import step
from almanac.projection.kernel.contracts import share
from almanac.projection.kernel.records import LANES, Record


@step
def charge_expenses(fund: Record, rules: Record, market: Record, index: float) -> None:
    """The euro fund bears them in proportion to its opening reserves."""
    on_reserves, per_policy, on_assets = rules.rate_on_reserves, rules.per_policy, rules.rate_on_assets
    on_premiums, on_benefits = rules.rate_on_premiums, rules.rate_on_benefits
    for s in range(LANES):
        reserves = fund.reserve[s] + fund.unit_opening[s]
        expenses = (
            on_reserves * reserves
            + per_policy * fund.policies[s]
            + on_premiums * (fund.premiums[s] + fund.unit_premiums[s])
            + on_benefits * (fund.benefits[s] + fund.unit_benefits[s])
            + on_assets * max(fund.opening_assets[s], 0.0)
        ) * (index * market.inflation[s])
        fund.expenses[s] = expenses
        fund.euro_expenses[s] = expenses - expenses * share(fund.unit_opening[s], reserves)


@step
def settle(fund: Record) -> None:
    for s in range(LANES):
        from_units = fund.unit_loadings[s] + fund.unit_penalties[s] - fund.floor_cost[s]
        fund.cash[s] += from_units - fund.benefits[s] - fund.expenses[s]
