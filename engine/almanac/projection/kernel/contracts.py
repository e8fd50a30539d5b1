"""Small readings of a model point's terms, which several steps share."""

from almanac.compiled import step
from almanac.projection.kernel.records import Record

NOTHING = 1e-200
"""An amount so small that dividing by it could overflow."""
_LARGEST_LAPSE_FALL = 0.2


@step
def share(part: float, whole: float) -> float:
    """A quotient that is 0 when its denominator is nothing."""
    return part / whole if abs(whole) > NOTHING else 0.0


@step
def is_open(terms: Record, year: int) -> bool:
    return bool((terms.first_year <= year) & (year <= terms.last_year))


@step
def guaranteed_rate(terms: Record, year: int) -> float:
    return terms.tmg if year <= terms.tmg_until else terms.tmg_after


@step
def shocked_lapse(rate: float, scale: float, added: float) -> float:
    return min(1.0, max(scale * rate + added, rate - _LARGEST_LAPSE_FALL))


@step
def year_decrements(rules: Record, rates: Record, shocked: bool, year: int) -> tuple[float, float, float, float]:
    """The death rate, the partial surrender rate, and the `scale` and `added` that shock the lapse rate."""
    if not shocked:
        return rates.death, rates.partial, 1.0, 0.0
    death, mass = rates.death, rules.mass_lapse if year == 1 else 0.0
    if death < 1.0:  # the end of the table stays its end
        death = min(1.0, death * rules.death_scale + (rules.first_year_deaths if year == 1 else 0.0))
    return death, shocked_lapse(rates.partial, rules.lapse_scale, 0.0), rules.lapse_scale * (1 - mass), mass


@step
def dying_share(death: float, lapse: float, lapses_first: bool) -> float:
    return death * (1 - lapse) if lapses_first else death
