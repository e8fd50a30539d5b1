"""Runs every benchmark, or those named: `python3 installer/bootstrap.py benchmark [NAME...]`."""

import importlib
import pkgutil
import platform
import sys
from pathlib import Path

from almanac.parallel import thread_count


def main(wanted: list[str]) -> None:
    here = Path(__file__).parent
    print(f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, {thread_count()} threads")
    for name in wanted or [module.name for module in pkgutil.iter_modules([str(here)]) if module.name[0] != "_"]:
        module = importlib.import_module(f"benchmarks.{name}")
        if hasattr(module, "measure"):
            print(name)
            for measure in module.measure():
                print(measure, flush=True)


main(sys.argv[1:])
