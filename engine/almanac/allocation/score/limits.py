"""The investment limits that follow from a zone of selected cells."""

from dataclasses import dataclass

import numpy as np

from almanac.arrays import Array, BoolArray

Box = tuple[tuple[int, int], ...]
"""The first and last index on each axis."""


@dataclass(frozen=True, eq=False)
class Limits:
    """Each array has a (lowest, highest) row per class."""

    zone: Array
    """The zone's range, which may admit cells that were rejected."""
    rectangle: Array
    """The largest rectangle that lies wholly in the zone."""
    rectangle_cells: int
    rejected_in_range: int


def investment_limits(shares: Array, selected: BoolArray, merit: Array) -> Limits | None:
    """`shares` has a row per cell and a column per class. None if nothing is selected.

    Among rectangles with as many cells, the one with the most merit wins. A cell that was not rated is not in the zone.
    """
    if not selected.any():
        return None
    axes, indices = zip(*(np.unique(column, return_inverse=True) for column in shares.T), strict=True)
    inside, worth = np.zeros([len(axis) for axis in axes], dtype=bool), np.zeros([len(axis) for axis in axes])
    inside[indices], worth[indices] = selected, np.where(selected, merit, 0.0)
    cells, _, box = _largest_box(inside, worth)
    low, high = shares[selected].min(axis=0), shares[selected].max(axis=0)
    rejected = ((shares >= low) & (shares <= high)).all(axis=1) & ~selected
    rectangle = np.array([axis[list(ends)] for axis, ends in zip(axes, box, strict=True)])
    return Limits(np.c_[low, high], rectangle, cells, int(rejected.sum()))


def edge_classes(shares: Array, cells: BoolArray) -> list[int]:
    """The classes in which one of `cells` is on an edge of the grid other than 0%: a better one may lie beyond."""
    low, high = shares.min(axis=0), shares.max(axis=0)
    on_edge = ((shares[cells] == low) & (low > 0)) | (shares[cells] == high)
    return np.flatnonzero(on_edge.any(axis=0) & (low < high)).tolist()


def _largest_box(inside: BoolArray, worth: Array) -> tuple[int, float, Box]:
    """For each span of the first axis, the largest box among the cells that are inside all along it."""
    if inside.ndim == 0:
        return 1, float(worth), ()
    best: tuple[int, float, Box] = (0, -np.inf, ())
    for first in range(len(inside)):
        common, summed = inside[first], np.zeros(worth.shape[1:])
        for last in range(first, len(inside)):
            common, summed = common & inside[last], summed + worth[last]
            room = int(common.sum())
            if not room or room * (len(inside) - first) < best[0]:
                break
            if room * (last - first + 1) >= best[0]:
                cells, merit, box = _largest_box(common, summed)
                if (cells * (last - first + 1), merit) > best[:2]:
                    best = (cells * (last - first + 1), merit, ((first, last), *box))
    return best
