"""`almanac run scr` from start to saved report: the first time, when it compiles, and afterwards."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Measure, seconds


def measure() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as folder:
        # Python keeps its bytecode, as it does for an installed package.
        environment = {**os.environ, "ALMANAC_CACHE_DIR": folder, "PYTHONDONTWRITEBYTECODE": ""}

        def python(*arguments: str) -> None:
            subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)

        def report() -> None:
            python("-m", "almanac_addin", "run", "scr", "-o", str(Path(folder) / "report.xlsx"))

        started = time.perf_counter()
        report()
        yield Measure(
            "almanac run scr, the first time, compilation included", time.perf_counter() - started, "s", at_most=30
        )
        warm = seconds(report, 5)
        yield Measure("almanac run scr, from start to saved report", warm, "s", at_most=3)
        yield Measure(
            "The same with --json and no report",
            seconds(lambda: python("-m", "almanac_addin", "run", "scr", "--json"), 5),
            "s",
        )
        libraries = seconds(lambda: python("-c", "import numba, pandas, scipy.linalg, scipy.special"), 5)
        yield Measure("With its report, over a Python that only imports numba, pandas and SciPy", warm / libraries, "x")
