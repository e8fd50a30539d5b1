"""Where the add-in keeps a user's reports, its runs under way and its log."""

import datetime as dt
import os
import traceback
from contextlib import suppress
from pathlib import Path

import platformdirs

from almanac.folders import cache_folder

_LOG_BYTES = 1_000_000


def reports_folder() -> Path:
    """What the ribbon creates. It is never the workbook's own folder, which may be a web address."""
    chosen = os.environ.get("ALMANAC_REPORTS_DIR")
    return Path(chosen).absolute() if chosen else Path(platformdirs.user_documents_dir(), "Almanac")


def runs_folder() -> Path:
    return cache_folder().absolute() / "runs"


def log_file() -> Path:
    return cache_folder() / "almanac.log"


def log(text: str) -> None:
    """Append to the log, if the disk allows. Past a megabyte it starts again, and the previous one is kept."""
    with suppress(OSError):
        path = log_file()
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(f"{dt.datetime.now():%Y-%m-%d %H:%M:%S} {text}\n")


def explain(error: BaseException) -> str:
    """What to tell a user of a failure that is not bad input. The traceback goes to the log."""
    log("".join(traceback.format_exception(error)))
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use fewer scenarios or model points."
    if isinstance(error, OSError):
        return str(error)
    return f"Almanac met an error of its own ({type(error).__name__}: {error}). The details are in {log_file()}."
