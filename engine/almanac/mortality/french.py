"""The French regulatory tables, by name. `french_tables.json` credits their sources."""

import json
import re
from functools import cache
from importlib import resources
from typing import Any

from almanac.arrays import floats
from almanac.errors import InputError
from almanac.mortality.life_table import LifeTable

PERIOD_TABLES = ("TD88_90", "TV88_90", "TH00_02", "TF00_02")
GENERATIONAL_TABLES = ("TGH05", "TGF05")


def official_name(name: str) -> str | None:
    """`TH 00-02`, `th0002` and `TH00_02` are one table; None if there is no such table."""
    spellings = {known.replace("_", ""): known for known in PERIOD_TABLES + GENERATIONAL_TABLES}
    return spellings.get(re.sub(r"[\s_/-]", "", name).upper())


def french_table(name: str, generation: int | None = None) -> LifeTable:
    """A regulatory table. `generation`, the year of birth, is needed for TGH05 and TGF05 and unused otherwise."""
    known = official_name(name)
    if known is None:
        raise InputError(f"'{name}' is not a life table. Use one of {', '.join(PERIOD_TABLES + GENERATIONAL_TABLES)}.")
    if known in PERIOD_TABLES:
        return _load(known, "all")
    if generation is None:
        raise InputError(f"{known} is a generational table. Give the year of birth.")
    if str(generation) not in _tables()[known]["generations"]:
        raise InputError(f"{known} covers those born from 1900 to 2005, not in {generation}. Choose another table.")
    return _load(known, str(generation))


@cache
def _load(name: str, generation: str) -> LifeTable:
    first_age, survivors = _tables()[name]["generations"][generation]
    return LifeTable(name if generation == "all" else f"{name} (born {generation})", first_age, floats(survivors))


@cache
def _tables() -> dict[str, Any]:
    return json.loads(resources.files("almanac.mortality").joinpath("french_tables.json").read_text(encoding="utf-8"))
