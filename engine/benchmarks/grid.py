"""A grid of 144 allocations, each with a full SCR on 1,024 scenarios, beside the NumPy twin."""

import time
from collections.abc import Iterator

from almanac.allocation.grid import run_grid
from almanac.allocation.score.views import rate_cell
from almanac_workbooks.runner import Request, read_request
from almanac_workbooks.study import find_study
from benchmarks.projection import twin_seconds
from benchmarks.timing import Measure, from_tests, peak_megabytes


def score_seconds(*settings: str) -> tuple[float, int]:
    """From checked inputs to the three views of every cell, and the number of cells."""
    study = find_study("score")
    inputs = read_request(Request(study, settings=settings))
    started = time.perf_counter()
    prepared = study.prepare(inputs)
    run_grid(rate_cell, prepared.views, prepared.cells)
    return time.perf_counter() - started, len(prepared.cells)


def measure() -> Iterator[Measure]:
    twin = twin_seconds(from_tests("alm").valuation())
    score_seconds("grid_equity_max=0.04", "grid_property_max=0.05")
    elapsed, cells = score_seconds()
    yield Measure(f"{cells} cells, each with three views, a roll-forward and a full SCR", elapsed, "s")
    yield Measure("NumPy twin, one projection", twin * 1e3, "ms")
    yield Measure("One cell over the twin's single projection", elapsed / cells / twin, "x", at_most=1)
    code = "from benchmarks.grid import score_seconds; score_seconds({})"
    few = peak_megabytes(code.format("'grid_equity_step=0.04', 'grid_property_step=0.04'"))
    many = peak_megabytes(code.format(""))
    yield Measure("Peak memory with 16 cells", few, "MB")
    yield Measure(f"Peak memory with {cells} cells, over that", many / few, "x", at_most=1.1)
