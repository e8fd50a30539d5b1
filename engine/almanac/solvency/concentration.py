"""Market risk concentration (articles 182 to 187), the same in both regimes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from almanac.arrays import Array, IntArray, floats, ratio
from almanac.solvency.spread import BOND_KINDS, UNRATED, kind_places, step_places

EXPOSURE_KINDS = (*BOND_KINDS, "equity", "property")
"""For `property`, the issuer is the building."""

_TREATMENTS = ("ordinary", "government", "other_sovereign", "covered", "property")
_TREATMENT_OF_KIND = np.array([_TREATMENTS.index(kind) if kind in _TREATMENTS else 0 for kind in EXPOSURE_KINDS])
_UNRATED_STEP = 5

# A row for each treatment, a column for each credit quality step.
_BY_STEP = (0.03, 0.03, 0.03, 0.015, 0.015, 0.015, 0.015)
_THRESHOLDS = floats([_BY_STEP, _BY_STEP, _BY_STEP, (0.15,) * 7, (0.10,) * 7])
_FACTORS = floats(
    [
        (0.12, 0.12, 0.21, 0.27, 0.73, 0.73, 0.73),
        (0.0,) * 7,
        (0.0, 0.0, 0.12, 0.21, 0.27, 0.73, 0.73),
        (0.12,) * 7,
        (0.12,) * 7,
    ]
)


@dataclass(frozen=True, eq=False)
class Concentration:
    """The charge, and each single name behind it, the largest charge first."""

    charge: float
    names: tuple[str, ...]
    treatments: tuple[str, ...]
    exposures: Array
    steps: IntArray
    thresholds: Array
    """In euros."""
    factors: Array
    charges: Array
    line_losses: Array
    """The charge shared among the lines, in their order: each name's Euler share, pro rata to its lines' values."""


def concentration_risk(
    issuers: Iterable[str | None], values: ArrayLike, steps: ArrayLike, kinds: ArrayLike, assets: float | None = None
) -> Concentration:
    """sqrt(sum of (g max(0, E - CT assets))^2) over single names, from lines of assets.

    A step is 0 to 6, or NaN if unrated; a kind is one of `EXPOSURE_KINDS`. A name's bonds and equities add up, while
    its covered bonds of step 0 or 1 are a name apart. A line without an issuer is taken as diversified: it counts in
    `assets` only. `assets` is by default the sum of the lines; leave out unit-linked assets and cash at bank.
    """
    values = floats(values)
    places = np.broadcast_to(step_places(steps), values.shape)
    line_steps = np.where(places == UNRATED, _UNRATED_STEP, places)
    treatments = np.broadcast_to(_TREATMENT_OF_KIND[kind_places(kinds, EXPOSURE_KINDS)], values.shape)
    treatments = np.where((treatments == _TREATMENTS.index("covered")) & (line_steps > 1), 0, treatments)

    spelt = [issuer or "" for issuer in issuers]
    numbers = name_numbers(spelt)
    named = np.flatnonzero(numbers >= 0)
    keys = numbers[named] * len(_TREATMENTS) + treatments[named]
    _, first, groups = np.unique(keys, return_index=True, return_inverse=True)
    first = named[first]

    exposures = floats(np.bincount(groups, values[named]))
    mean_steps = ratio(np.bincount(groups, (values * line_steps)[named]), exposures)
    # Rounding must not push a name whose lines all have one step into the next.
    name_steps = np.ceil(mean_steps - 1e-9).astype(np.int64)
    thresholds = _THRESHOLDS[treatments[first], name_steps] * (values.sum() if assets is None else assets)
    factors = _FACTORS[treatments[first], name_steps]
    charges = factors * np.maximum(exposures - thresholds, 0.0)
    charge = float(np.linalg.norm(charges))

    line_losses = np.zeros(len(values))
    line_losses[named] = ratio(charges**2, charge * exposures)[groups] * values[named]
    order = np.lexsort((-exposures, -charges))
    return Concentration(
        charge,
        tuple(spelt[line] for line in first[order]),
        tuple(_TREATMENTS[treatment] for treatment in treatments[first[order]]),
        exposures[order],
        name_steps[order],
        thresholds[order],
        factors[order],
        charges[order],
        line_losses,
    )


def name_numbers(names: Iterable[str | None]) -> IntArray:
    """One number for each distinct name, whatever its case and spacing; -1 for a blank."""
    seen = {"": -1}
    keys = ("".join((name or "").casefold().split()) for name in names)
    return np.array([seen.setdefault(key, len(seen) - 1) for key in keys], dtype=np.int64)
