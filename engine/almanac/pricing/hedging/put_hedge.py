"""Hedges of one put, rebalanced on fixed dates, with prices and Greeks at the true volatility."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import log_ndtr, ndtr

from almanac.arrays import Array
from almanac.pricing.european import european_put, upper_d
from almanac.pricing.hedging.simulation import Ledger, Market, Sample, Trading
from almanac.pricing.hedging.theory import rebalancing_dates

Strategy = Literal["delta", "rolling_puts", "delta_gamma", "delta_vega"]
HedgeStrike = Literal["at_the_money", "guarantee"]

_LARGEST_POSITION = 1e30
"""Keeps an uncapped position, which grows like exp(d1^2 / 2), within floating point."""


@dataclass(frozen=True)
class Hedge:
    """Every strategy but `delta` holds short-dated puts, all sold and bought anew at each date."""

    strategy: Strategy = "delta"
    strike: HedgeStrike | None = None
    """By default at the money for rolling puts, and the guarantee's own for the others."""
    cap: float | None = None
    """The most short-dated puts held for one put hedged. The fund makes up any delta that is then missing."""
    term: float = 1.0

    def option_strike(self, spot: Array, strike: float) -> Array | float:
        chosen = self.strike or ("at_the_money" if self.strategy == "rolling_puts" else "guarantee")
        return spot if chosen == "at_the_money" else strike


@dataclass(frozen=True, eq=False)
class Position:
    """The value of the put that is hedged, and the units that hedge it."""

    liability: Array
    fund: Array
    options: Array | float = 0.0
    option_price: Array | float = 0.0

    def cash(self, spot: Array) -> Array:
        return self.liability - self.fund * spot - self.options * self.option_price


def position(hedge: Hedge, spot: Array, strike: float, rate: float, vol: float, term: float) -> Position:
    owed, deviation = strike * math.exp(-rate * term), vol * math.sqrt(term)
    d1 = upper_d(spot, owed, deviation)
    delta = -ndtr(-d1)
    liability = owed * ndtr(deviation - d1) + delta * spot
    if hedge.strategy == "delta" or deviation == 0 or strike <= 0:
        return Position(liability, delta)
    short_owed = hedge.option_strike(spot, strike) * math.exp(-rate * hedge.term)
    short_deviation = vol * math.sqrt(hedge.term)
    short_d1 = upper_d(spot, short_owed, short_deviation)
    if hedge.strategy == "rolling_puts":
        logs = log_ndtr(-d1) - log_ndtr(-short_d1)
    else:
        sign = 1 if hedge.strategy == "delta_vega" else -1
        logs = (short_d1**2 - d1**2 + sign * math.log(term / hedge.term)) / 2
    options = np.exp(np.minimum(logs, math.log(hedge.cap or _LARGEST_POSITION)))
    short_delta = -ndtr(-short_d1)
    price = short_owed * ndtr(short_deviation - short_d1) + short_delta * spot
    return Position(liability, delta - options * short_delta, options, price)


def hedge_put(
    spot: float, strike: float, term: float, market: Market, trading: Trading, hedge: Hedge, sample: Sample
) -> Ledger:
    """At each date the error is the put's new value less that of the hedge carried from the date before.

    At expiry the delta hedge pays for its last adjustment; the others are settled without cost.
    """
    ledger, steps = Ledger(sample.paths), rebalancing_dates(term, trading.rebalances)
    if strike <= 0 or steps == 0:
        return ledger
    rate, vol, period = market.rate, market.vol, 1 / trading.rebalances
    fund = np.full(sample.paths, float(spot))
    held = position(hedge, fund, strike, rate, vol, term)
    cash = held.cash(fund)
    ledger.fund_traded += np.abs(held.fund) * fund
    ledger.cash_traded += np.abs(cash)
    ledger.options_traded += held.options * held.option_price
    for step, growth in zip(range(1, steps + 1), sample.fund(market, trading.rebalances), strict=False):
        option_strike, fund = hedge.option_strike(fund, strike), spot * growth
        weight = math.exp(-rate * step * period) if trading.discounted else 1.0
        sold: Array | float = 0.0
        if hedge.strategy != "delta":
            sold = held.options * european_put(fund, option_strike, rate, vol, max(hedge.term - period, 0.0))
        new = position(hedge, fund, strike, rate, vol, (steps - step) * period)
        ledger.errors += weight * (new.liability - held.fund * fund - sold - cash * math.exp(rate * period))
        new_cash = new.cash(fund)
        if step < steps or hedge.strategy == "delta":
            ledger.fund_traded += weight * np.abs(new.fund - held.fund) * fund
            ledger.cash_traded += weight * np.abs(new_cash - cash)
            ledger.options_traded += weight * (sold + new.options * new.option_price)
        held, cash = new, new_cash
    return ledger
