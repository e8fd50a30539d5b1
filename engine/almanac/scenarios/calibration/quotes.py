"""Option quotes, and the volatility that a price implies."""

from dataclasses import dataclass

import numpy as np

from almanac.arrays import Array
from almanac.errors import InputError
from almanac.lognormal import black_call

_LARGEST_DEVIATION = 20.0


@dataclass(frozen=True, eq=False)
class SwaptionQuotes:
    """Normal (Bachelier) volatilities at the money, one per expiry and tenor."""

    expiries: Array
    tenors: Array
    vols: Array

    def by_instrument(self) -> dict[tuple[float, float], float]:
        instruments = zip(self.expiries.tolist(), self.tenors.tolist(), strict=True)
        return dict(zip(instruments, self.vols.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class EquityQuotes:
    """Black's volatilities at the money, one per term."""

    terms: Array
    vols: Array

    def by_term(self) -> dict[float, float]:
        return dict(zip(self.terms.tolist(), self.vols.tolist(), strict=True))


def implied_volatility(
    price: float, spot: float, strike: float, rate: float, term: float, dividend: float = 0.0, call: bool = True
) -> float:
    """The Black-Scholes volatility that gives this price, by Brent's method. Rates are continuously compounded."""
    from scipy.optimize import brentq

    share, cash = spot * np.exp(-dividend * term), strike * np.exp(-rate * term)
    # A put is a call on the strike, paid for with the share.
    received, paid = (share, cash) if call else (cash, share)
    low, high = max(received - paid, 0.0), float(black_call(received, paid, _LARGEST_DEVIATION))
    if not low < price < high:
        raise InputError(
            f"No volatility gives the {'call' if call else 'put'} of strike {strike:g} a price of {price:g}: "
            f"without arbitrage it lies strictly between {low:.6g} and {received:.6g}. Check the quote and its units."
        )
    deviation = brentq(lambda s: float(black_call(received, paid, s)) - price, 0.0, _LARGEST_DEVIATION, xtol=1e-14)
    return float(deviation / np.sqrt(term))
