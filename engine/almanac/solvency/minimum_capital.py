"""The minimum capital requirement of a life insurer (articles 248 and 251), the same in both regimes."""

ABSOLUTE_FLOOR = 4_000_000.0
"""In euros."""

CORRIDOR = (0.25, 0.45)
"""The least and the most that the MCR can be before its absolute floor, as shares of the SCR."""


def linear_mcr(
    guaranteed: float, discretionary: float, unit_linked: float, other: float, capital_at_risk: float
) -> float:
    """From best estimates net of reinsurance, each floored at 0, and the capital at risk."""
    amounts = (guaranteed, discretionary, unit_linked, other, capital_at_risk)
    factors = (0.037, -0.052, 0.007, 0.021, 0.0007)
    return sum(factor * max(amount, 0.0) for factor, amount in zip(factors, amounts, strict=True))


def minimum_capital(linear: float, scr: float, absolute_floor: float = ABSOLUTE_FLOOR) -> float:
    """The linear MCR kept within its corridor, and no less than the absolute floor."""
    low, high = CORRIDOR
    return max(absolute_floor, min(max(linear, low * scr), high * scr))
