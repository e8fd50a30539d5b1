"""The process of one run: `python -m almanac_addin.excel.worker FOLDER`, where FOLDER holds its order."""

import logging
import os
import shutil
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from almanac.errors import InputError
from almanac_addin.excel.findings import check_workbook, findings_of, request_of
from almanac_addin.excel.jobs import end_children
from almanac_addin.excel.messages import CANCEL, Advance, Order, Result
from almanac_addin.folders import explain, reports_folder
from almanac_workbooks.runner import ReportMisplaced, place_report, report_content, run_request
from almanac_workbooks.study import Context, find_study

_LOOK_SECONDS = 0.2
_GRACE_SECONDS = 2.0


class Cancelled(BaseException):
    """Not an `Exception`, so that no study mistakes it for a failure to recover from."""


class Supervisor(logging.Handler):
    """Publishes progress, and ends the process when it is cancelled or when Excel's Python has gone."""

    def __init__(self, folder: Path, parent: int) -> None:
        super().__init__()
        self.folder, self.parent = folder, psutil.Process(parent)
        self.stopping = False
        self.finishing = threading.Lock()
        """Held from the moment that the report is being saved, after which the run is no longer cut short."""
        self._first: tuple[float, float] | None = None
        self._advance = Advance()

    def progress(self, done: float) -> None:
        if self.stopping:
            raise Cancelled
        now = time.monotonic()
        # The pace is taken from the first step on, since the time before it includes loading and compiling.
        since, start = self._first = self._first or (now, done)
        self._advance = Advance(done, (now - since) * (1 - done) / (done - start) if done > start else None)

    def note(self, text: str) -> None:
        self._advance = Advance(self._advance.done, None, text)

    def emit(self, record: logging.LogRecord) -> None:
        self.note(record.getMessage().removesuffix("."))

    def wanted(self) -> bool:
        return self.parent_lives() and not (self.folder / CANCEL).exists()

    def parent_lives(self) -> bool:
        try:
            return self.parent.is_running() and self.parent.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    def watch(self) -> None:
        published = None
        while self.wanted():
            advance = self._advance
            if advance is not published:
                with suppress(OSError), self.finishing:  # Windows cannot replace a file that is being read
                    advance.write(self.folder)
                    published = advance
            time.sleep(_LOOK_SECONDS)
        # A study stops tidily at its next step; one in the middle of a long step is not waited for.
        self.stopping = True
        time.sleep(_GRACE_SECONDS)
        self.finishing.acquire()
        self.leave()

    def leave(self) -> None:
        end_children(os.getpid())
        if not self.parent_lives():
            shutil.rmtree(self.folder, ignore_errors=True)
        os._exit(0)


def main(folder: Path) -> None:
    order = Order.read(folder)
    if order is None:
        sys.exit(f"There is no order in {folder}.")
    supervisor = Supervisor(folder, order.parent)
    logging.getLogger("almanac").addHandler(supervisor)
    logging.getLogger("almanac").setLevel(logging.INFO)
    threading.Thread(target=supervisor.watch, daemon=True).start()
    with suppress(Cancelled):
        content: bytes | Result
        try:
            content = _work(order, supervisor)
        except Exception as error:
            content = Result(message=explain(error))
        supervisor.finishing.acquire()
        if supervisor.wanted():
            (content if isinstance(content, Result) else _save(content, order.study)).write(folder)
    supervisor.leave()


def _work(order: Order, supervisor: Supervisor) -> bytes | Result:
    """A report to save, or else what to tell the user."""
    if order.task == "doctor":
        from almanac_addin.excel.setup import diagnosis_text

        return Result(message=diagnosis_text())
    if order.task == "check":
        return Result(findings=check_workbook(order))
    request = request_of(order, find_study(order.study))
    with suppress(OSError):  # the report will then be rescued elsewhere
        reports_folder().mkdir(parents=True, exist_ok=True)
    try:
        finished = run_request(request, Context(supervisor.progress, list(order.warnings), None, reports_folder()))
    except InputError as error:
        return Result(findings=findings_of(order, {request.study.title: (error.faults, [])}))
    supervisor.note("writing the report")
    return report_content(finished)


def _save(content: bytes, study: str) -> Result:
    try:
        return Result(report=str(place_report(content, study, None, reports_folder())))
    except ReportMisplaced as error:
        return Result(report=str(error.rescued or ""), message=str(error))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
