"""The projection and the SCR beside the NumPy twin, and how they scale."""

import itertools
from collections.abc import Iterator
from typing import Any

from almanac.projection.markets import Markets
from almanac.projection.plan import Planner
from almanac.projection.projection import Job, run_jobs
from almanac_workbooks.studies.alm import results
from almanac_workbooks.tables.alm.valuation import Valuation, valuation_from
from almanac_workbooks.tables.declaration import Inputs
from benchmarks.timing import Measure, from_tests, peak_megabytes, seconds

_seeds = itertools.count(1000)


def twin_seconds(valuation: Valuation, repeats: int = 5) -> float:
    """One projection of the twin, on scenarios that are made beforehand."""
    model, scenarios, twin = valuation.model.run_off(), valuation.scenarios, from_tests("twin").twin
    block = scenarios.block(0, scenarios.count, model.horizon, model.maturities)
    return seconds(lambda: twin(model, block, valuation.curves.central), repeats)


def projection_seconds(valuation: Valuation) -> float:
    """The same for the kernel. Like the twin, it starts from the model."""
    model = valuation.model.run_off()
    markets = Markets.of(valuation.scenarios, model)
    return seconds(
        lambda: run_jobs([Job(Planner(model, valuation.curves.central).central, markets)], model.weights), 31
    )


def scr_seconds(inputs: Inputs, repeats: int = 15) -> float:
    """From checked inputs to every figure, each time on a new seed so that no draw is reused."""

    def work() -> None:
        inputs.tables["Settings"].values["seed"] = next(_seeds)  # type: ignore[union-attr,index]
        found = results.solvency(valuation_from(inputs))
        assert found.all_figures

    return seconds(work, repeats)


def measure() -> Iterator[Measure]:
    alm: Any = from_tests("alm")
    plain = alm.valuation()
    twin, kernel, scr = twin_seconds(plain), projection_seconds(plain), scr_seconds(alm.alm_inputs())
    yield Measure("NumPy twin, one projection of 81 points x 1,024 scenarios x 40 years", twin * 1e3, "ms")
    yield Measure("Kernel, the same projection", kernel * 1e3, "ms")
    yield Measure("Twin over kernel", twin / kernel, "x", at_least=30)
    yield Measure("Whole SCR, with curves, draws, scenarios and standard errors", scr * 1e3, "ms")
    yield Measure("Whole SCR over the twin's single projection", scr / twin, "x", at_most=0.75)

    full = alm.valuation(*alm.EVERY_SETTING, **alm.EVERY_TABLE)
    full_twin, full_kernel = twin_seconds(full), projection_seconds(full)
    full_scr = scr_seconds(alm.alm_inputs(*alm.EVERY_SETTING, **alm.EVERY_TABLE), 7)
    yield Measure("Every feature on: kernel", full_kernel * 1e3, "ms")
    yield Measure("Every feature on: twin over kernel", full_twin / full_kernel, "x")
    yield Measure("Every feature on: whole SCR over the twin's single projection", full_scr / full_twin, "x")

    longer = scr_seconds(alm.alm_inputs("n_scenarios=10240"), 3)
    yield Measure("SCR on 10,240 scenarios over 1,024", longer / scr, "x", at_most=11)
    by_size = [scr_seconds(alm.alm_inputs(Liabilities=alm.many_points(size)), 3) for size in (100, 1_000, 10_000)]
    yield Measure("SCR on 1,000 model points over 100", by_size[1] / by_size[0], "x", at_most=11)
    yield Measure("SCR on 10,000 model points over 1,000", by_size[2] / by_size[1], "x", at_most=11)
    yield Measure("SCR on 10,000 model points", by_size[2], "s")
    code = (
        "from benchmarks.timing import from_tests; alm = from_tests('alm')\n"
        "alm.valuation(Liabilities=alm.many_points(10_000)).standard_formula().run().capital"
    )
    yield Measure("Its peak memory", peak_megabytes(code), "MB", at_most=1000)
