"""EIOPA's parameters of the euro curve."""

LAST_LIQUID_POINT = 20
FIRST_SMOOTHING_POINT = 20
CONVERGENCE_SPEED = 0.11

FIRST_LLFR_WEIGHT = 0.33
LATER_LLFR_WEIGHTS = ((25, 0.12), (30, 0.48), (40, 0.04), (50, 0.03))
"""With `FIRST_LLFR_WEIGHT`, the weights of EIOPA's example of May 2026, by maturity. EIOPA revises them."""

ULTIMATE_FORWARD_RATES = {
    2015: 0.042, 2016: 0.042, 2017: 0.042, 2018: 0.0405, 2019: 0.039, 2020: 0.0375,
    2021: 0.036, 2022: 0.0345, 2023: 0.0345, 2024: 0.033, 2025: 0.033, 2026: 0.033,
}  # fmt: skip
LATEST_UFR = ULTIMATE_FORWARD_RATES[max(ULTIMATE_FORWARD_RATES)]


def nearest_ufr_year(year: int) -> int:
    """The year itself if its ultimate forward rate is known, or else the nearest one that is."""
    return min(max(year, min(ULTIMATE_FORWARD_RATES)), max(ULTIMATE_FORWARD_RATES))


def phased_in_speed(year: int) -> float:
    """The speed of convergence under the transitional measure: 20% in 2027, falling evenly to 11% in 2032."""
    return CONVERGENCE_SPEED + 0.018 * min(max(2032 - year, 0), 5)
