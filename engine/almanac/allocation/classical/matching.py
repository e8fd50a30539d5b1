"""The cheapest bonds that match liabilities: by duration (Redington, 1952), or flow by flow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from almanac.allocation.classical.cash_flows import CashFlows, RateRisk
from almanac.arrays import Array
from almanac.errors import InputError

ZeroRates = Callable[[Array], Array]
"""The annually compounded zero rate at each of some times."""

_TIME_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Market:
    """The bonds on offer: flows and prices for a nominal of 1, and the most nominal that may be bought."""

    flows: Sequence[CashFlows]
    prices: Array
    available: Array


@dataclass(frozen=True, eq=False)
class DurationMatch:
    nominals: Array
    bonds: list[RateRisk]
    """For a nominal of 1."""
    portfolio: RateRisk
    liabilities: RateRisk


@dataclass(frozen=True, eq=False)
class CashFlowMatch:
    nominals: Array
    cash: float
    """Set aside today, for what falls due before the bonds can pay it."""
    times: Array
    received: Array
    paid: Array
    balance: Array
    """The cash that is left after each date."""


def match_duration(liabilities: CashFlows, market: Market, rates: ZeroRates, convexity: bool = True) -> DurationMatch:
    """The liabilities' present value and modified duration, and with `convexity` at least their convexity."""
    owed = liabilities.risk(rates(liabilities.times))
    bonds = [flows.risk(rates(flows.times)) for flows in market.flows]
    values, _, durations, convexities = np.array(bonds).T
    # The unknowns are the bonds' shares of the present value.
    bounds = np.column_stack([np.zeros(len(bonds)), market.available * values / owed.value])
    equal = {"A_eq": [np.ones(len(bonds)), durations], "b_eq": [1.0, owed.modified_duration], "bounds": bounds}
    if (shares := _cheapest(market.prices / values, **equal)) is None:
        if not durations.min() <= owed.modified_duration <= durations.max():
            raise InputError(
                f"The liabilities' modified duration is {owed.modified_duration:.2f}, and the bonds' run from "
                f"{durations.min():.2f} to {durations.max():.2f}. Add a "
                f"{'longer' if owed.modified_duration > durations.max() else 'shorter'} bond."
            )
        raise InputError("Too little of the bonds is available to match the value and the duration. Raise max_nominal.")
    if convexity:
        shares = _cheapest(market.prices / values, A_ub=[-convexities], b_ub=[-owed.convexity], **equal)
        if shares is None:
            raise InputError(
                f"No portfolio of the right duration has the liabilities' convexity of {owed.convexity:.1f}. "
                "Add a shorter and a longer bond, or set convexity to FALSE."
            )
    portfolio = RateRisk(owed.value * float(shares.sum()), *(shares @ np.array(bonds)[:, 1:]).tolist())
    return DurationMatch(shares * owed.value / values, bonds, portfolio, owed)


def match_cash_flows(liabilities: CashFlows, market: Market, reinvestment: float = 0.0) -> CashFlowMatch:
    """Each liability is paid from what was received by then. Spare cash earns `reinvestment`; none is borrowed."""
    dates = np.unique(liabilities.times.round(_TIME_DECIMALS))

    def by_date(flows: CashFlows) -> Array:
        """Each flow is carried to the next date of a liability. Those after the last one serve nothing."""
        at = np.searchsorted(dates, flows.times.round(_TIME_DECIMALS))
        used = at < len(dates)
        carried = flows.amounts[used] * (1 + reinvestment) ** (dates[at[used]] - flows.times[used])
        return np.bincount(at[used], carried, len(dates)).astype(float)

    paid, discount = by_date(liabilities), (1 + reinvestment) ** -dates
    received = np.column_stack([by_date(flows) for flows in market.flows])
    # Discounted sums to each date: those received, with the opening cash, must cover those paid.
    due, scale = np.cumsum(paid * discount), float(paid @ discount) or 1.0
    cover = np.column_stack([np.cumsum(received * discount[:, None], axis=0), np.ones(len(dates))])
    bounds = np.column_stack([np.zeros(len(market.prices) + 1), np.r_[market.available / scale, np.inf]])
    amounts = _cheapest(np.r_[market.prices, 1.0], A_ub=-cover, b_ub=-due / scale, bounds=bounds)
    assert amounts is not None, "cash alone can always pay"
    amounts *= scale
    balance = np.maximum(cover @ amounts - due, 0.0) / discount
    return CashFlowMatch(amounts[:-1], float(amounts[-1]), dates, received @ amounts[:-1], paid, balance)


def _cheapest(costs: Array, **constraints: Any) -> Array | None:
    """None if the constraints cannot be met."""
    from scipy.optimize import linprog

    tolerances = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    found = linprog(costs, options=tolerances, **constraints)
    if found.status not in (0, 2):
        raise InputError("No portfolio could be computed from these amounts. Check their sizes and their units.")
    return np.asarray(np.maximum(found.x, 0.0)) if found.success else None
