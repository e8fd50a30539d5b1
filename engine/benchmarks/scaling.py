"""How the cost of an SCR grows with the scenarios and the model points."""

from collections.abc import Iterator

from benchmarks.projection import scr_seconds
from benchmarks.timing import Measure, from_tests, peak_megabytes


def measure() -> Iterator[Measure]:
    alm = from_tests("alm")
    scr = scr_seconds(alm.alm_inputs())
    longer = scr_seconds(alm.alm_inputs("n_scenarios=10240"), 3)
    yield Measure("SCR on 10,240 scenarios over 1,024", longer / scr, "x", at_most=11)
    by_size = [scr_seconds(alm.alm_inputs(Liabilities=alm.many_points(size)), 3) for size in (100, 1_000, 10_000)]
    yield Measure("SCR on 1,000 model points over 100", by_size[1] / by_size[0], "x", at_most=11)
    yield Measure("SCR on 10,000 model points over 1,000", by_size[2] / by_size[1], "x", at_most=11)
    yield Measure("SCR on 10,000 model points", by_size[2], "s")
    apart = alm.many_points(10_000) | {"pb_rate": [0.85 + row / 1e5 for row in range(10_000)]}
    yield Measure("The same when no two share their terms", scr_seconds(alm.alm_inputs(Liabilities=apart), 1), "s")
    code = (
        "from benchmarks.timing import from_tests; alm = from_tests('alm')\n"
        "alm.valuation(Liabilities=alm.many_points(10_000)).standard_formula().run().capital"
    )
    yield Measure("Peak memory of the first", peak_megabytes(code), "MB", at_most=1000)
