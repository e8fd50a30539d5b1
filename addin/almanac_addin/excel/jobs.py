"""Starting a run in a process of its own, and following it without ever waiting for it."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import psutil

from almanac_addin.excel.messages import CANCEL, Advance, Order, Result
from almanac_addin.folders import log, log_file, runs_folder

_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv")
_ABANDONED_SECONDS = 7 * 24 * 3600
_PATIENCE_SECONDS = 10


@dataclass
class Job:
    title: str
    order: Order
    folder: Path
    process: subprocess.Popen[bytes]
    cancelled_at: float | None = None

    def state(self) -> str:
        if self.cancelled_at is not None:
            return f"{self.title}: stopping"
        advance = Advance.read(self.folder)
        if advance is None:
            return f"{self.title}: starting"
        left = "" if advance.seconds_left is None else f", {_duration(advance.seconds_left)} left"
        return f"{self.title}: {advance.done:.0%}{left}" + (f" ({advance.note})" if advance.note else "")

    def cancel(self) -> None:
        if self.cancelled_at is None:
            self.cancelled_at = time.monotonic()
            with suppress(OSError):  # on a full disk, `result` ends it by force
                (self.folder / CANCEL).touch()

    def result(self) -> Result | None:
        """None while the process lasts. Once it has ended, nothing of it is left but its report."""
        if self.process.poll() is None:
            if self.cancelled_at is not None and time.monotonic() - self.cancelled_at > _PATIENCE_SECONDS:
                end_children(self.process.pid)
                self.process.kill()
            return None
        result = Result.read(self.folder)
        if result is None and self.cancelled_at is not None:
            result = Result(message=f"{self.title} was cancelled. No report was written.")
        if result is None:
            with suppress(OSError):
                log((self.folder / "output.txt").read_text(encoding="utf-8", errors="replace"))
            cause = "It was stopped from outside, or ran out of memory or disk space"
            result = Result(message=f"{self.title} ended without a result. {cause}: see {log_file()}.")
        shutil.rmtree(self.folder, ignore_errors=True)
        return result


def new_folder() -> Path:
    """A folder for one run. Those that a crash of Excel left behind, each with a copy of a workbook, go first."""
    runs_folder().mkdir(parents=True, exist_ok=True)
    for folder in runs_folder().iterdir():
        with suppress(OSError, TypeError, ValueError):
            order = Order.read(folder)
            orphaned = order is not None and not psutil.pid_exists(order.parent)
            if orphaned or time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)
    return Path(tempfile.mkdtemp(prefix="run-", dir=runs_folder()))


def reserve_copy(book: str) -> Path:
    """Excel copies a workbook in its own format. One that was never saved has no suffix."""
    suffix = PureWindowsPath(book).suffix.lower()
    return new_folder() / f"workbook{suffix if suffix in _SUFFIXES else '.xlsx'}"


def start(title: str, order: Order, folder: Path) -> Job:
    order.write(folder)
    with (folder / "output.txt").open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "almanac_addin.excel.worker", str(folder)],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            cwd=folder.parent,
            env={**os.environ, "PYTHONIOENCODING": "utf-8"},
            # No console window, and Excel keeps the processor when the user needs it.
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0)
            | getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        )
    return Job(title, order, folder, process)


def end_children(pid: int) -> None:
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def _duration(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"
