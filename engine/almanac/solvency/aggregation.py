"""Charges to modules, modules to the basic SCR, and the two loss-absorbing adjustments."""

import numpy as np
from numpy.typing import ArrayLike

from almanac.arrays import Array, floats
from almanac.curves.shocks import Direction
from almanac.solvency.regimes import Regime

MARKET_RISKS = ("interest", "equity", "property", "spread", "concentration", "currency")
LIFE_RISKS = ("mortality", "longevity", "disability", "expense", "revision", "lapse", "catastrophe")

# fmt: off
LIFE_CORRELATION = floats([
    [    1, -0.25, 0.25, 0.25,    0,    0, 0.25],
    [-0.25,     1,    0, 0.25, 0.25, 0.25,    0],
    [ 0.25,     0,    1,  0.5,    0,    0, 0.25],
    [ 0.25,  0.25,  0.5,    1,  0.5,  0.5, 0.25],
    [    0,  0.25,    0,  0.5,    1,    0,    0],
    [    0,  0.25,    0,  0.5,    0,    1, 0.25],
    [ 0.25,     0, 0.25, 0.25,    0, 0.25,    1],
])
MODULE_CORRELATION = floats([
    [   1, 0.25, 0.25, 0.25, 0.25],
    [0.25,    1, 0.25, 0.25,  0.5],
    [0.25, 0.25,    1, 0.25,    0],
    [0.25, 0.25, 0.25,    1,    0],
    [0.25,  0.5,    0,    0,    1],
])
# fmt: on
TYPE_CORRELATION = floats([[1, 0.75], [0.75, 1]])
"""Between types 1 and 2, of equities and of counterparties alike."""

_INTANGIBLE_SHOCK = 0.8


def aggregate(charges: ArrayLike, correlation: Array) -> Array:
    """sqrt(s' R s), with the risks along the last axis."""
    charges = floats(charges)
    return np.sqrt(((charges @ correlation) * charges).sum(axis=-1))


def market_correlation(direction: Direction, regime: Regime) -> Array:
    """Article 164, in the order of `MARKET_RISKS`, for the interest rate scenario that is retained."""
    a, b = {"up": (0.0, 0.0), "down": (0.5, regime.spread_down_correlation)}[direction]
    return np.array([
        [   1,    a,    a,    b, 0, 0.25],
        [   a,    1, 0.75, 0.75, 0, 0.25],
        [   a, 0.75,    1,  0.5, 0, 0.25],
        [   b, 0.75,  0.5,    1, 0, 0.25],
        [   0,    0,    0,    0, 1,    0],
        [0.25, 0.25, 0.25, 0.25, 0,    1],
    ])  # fmt: skip


def retained_direction(net_up: float, net_down: float) -> Direction:
    """The scenario with the larger net charge, kept for the gross charge too (article 165)."""
    return "up" if net_up > net_down else "down"


def equity_charge(type1: float, type2: float, infrastructure: float = 0.0) -> float:
    """Article 168: infrastructure charges add to those of type 2."""
    return float(aggregate([type1, type2 + infrastructure], TYPE_CORRELATION))


def market_charge(
    interest: float,
    equity: float,
    real_estate: float,
    spread: float,
    concentration: float,
    currency: float,
    direction: Direction,
    regime: Regime,
) -> float:
    charges = [interest, equity, real_estate, spread, concentration, currency]
    return float(aggregate(charges, market_correlation(direction, regime)))


def life_charge(
    mortality: float,
    longevity: float,
    disability: float,
    expense: float,
    revision: float,
    lapse: float,
    catastrophe: float,
) -> float:
    """Article 136. `lapse` is the charge of the lapse scenario whose net charge is the largest."""
    return float(aggregate([mortality, longevity, disability, expense, revision, lapse, catastrophe], LIFE_CORRELATION))


def default_charge(type1: float, type2: float) -> float:
    """Article 189."""
    return float(aggregate([type1, type2], TYPE_CORRELATION))


def basic_scr(
    market: float, default: float, life: float, health: float = 0.0, non_life: float = 0.0, intangibles: float = 0.0
) -> float:
    """Annex IV of the Directive. `intangibles` is the value of the intangible assets, not their charge."""
    modules = [market, default, life, health, non_life]
    return float(aggregate(modules, MODULE_CORRELATION)) + _INTANGIBLE_SHOCK * intangibles


def provisions_adjustment(bscr: float, net_bscr: float, discretionary_benefits: float) -> float:
    """Loss absorbed by future discretionary benefits (article 206). Never positive."""
    return min(0.0, max(net_bscr - bscr, -discretionary_benefits))


def deferred_tax_adjustment(loss: float, tax_rate: float, deferred_tax_liability: float) -> float:
    """Tax saved on an instant `loss` of BSCR + provisions adjustment + operational charge (article 207).

    It is capped at the net deferred tax liability, so that it relies on no future profit. Never positive.
    """
    return min(0.0, max(-tax_rate * loss, -deferred_tax_liability))
