"""The thesis's whole training, 200 episodes of 1,000 scenarios, as the study `agent` runs it."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Measure, from_tests, peak_megabytes

_SETTINGS = ("n_scenarios=1000", "save_agent=no")
_STUDY = """
import json, pathlib
from almanac_workbooks.runner import Request, run_request
from almanac_workbooks.study import Context, find_study
figures = run_request(Request(find_study("agent"), None, {settings!r}), Context()).outcome.figures
pathlib.Path({path!r}).write_text(json.dumps(figures))
"""


def measure() -> Iterator[Measure]:
    short = from_tests("support").figures("agent", *_SETTINGS, "episodes=50")  # it also compiles
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "figures.json")
        memory = peak_megabytes(_STUDY.format(settings=_SETTINGS, path=str(path)))
        whole = json.loads(path.read_text())
    seconds = whole["training_seconds"]
    yield Measure("Training: 200 episodes of 1,000 scenarios, PVFP and market SCR", seconds, "s", at_most=120)
    yield Measure("Peak memory of the whole study", memory, "MB", at_most=1000)
    pace = (seconds / whole["episodes"]) / (short["training_seconds"] / short["episodes"])
    yield Measure("Time of an episode, in 200 against in 50 (1 is linear, 4 quadratic)", pace, "x", at_most=1.25)
    yield Measure("Gain over Fixed-Mix on a fresh seed", 100 * whole["gain"], "%")
    yield Measure("  its standard error", 100 * whole["gain_se"], "%")
    yield Measure("Gain over the solver's best glide path", 100 * whole["gain_over_glide_path"], "%")
