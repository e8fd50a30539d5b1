"""Running a study: the one path that the command line and the ribbon share."""

import datetime as dt
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from almanac.errors import Fault, InputError, refuse
from almanac_workbooks.study import Context, Outcome, Study
from almanac_workbooks.tables.cells import Cells
from almanac_workbooks.tables.declaration import Declaration, Inputs
from almanac_workbooks.tables.reading import Source, read_inputs
from almanac_workbooks.tables.sources import file_cells, workbook_source
from almanac_workbooks.tables.spelling import plain
from almanac_workbooks.writing.report import RunRecord, report_bytes
from almanac_workbooks.writing.saving import save, save_as_new
from almanac_workbooks.writing.template import find_template


@dataclass(frozen=True)
class Request:
    """A study and where its inputs are: a workbook or its template, SHEET=FILE tables and NAME=VALUE settings."""

    study: Study[Any]
    workbook: Path | None = None
    settings: Sequence[str] = ()
    tables: Sequence[str] = ()

    def files(self) -> list[Path]:
        """The files that it reads, which a report must never replace."""
        tables = [Path(table.partition("=")[2]) for table in self.tables]
        return [self.workbook, *tables] if self.workbook else tables


@dataclass(frozen=True)
class FinishedRun:
    request: Request
    inputs: Inputs
    outcome: Outcome
    warnings: list[str]
    reading_seconds: float
    seconds: float
    """From checked inputs to result."""


def read_request(request: Request) -> Inputs:
    """The checked inputs, or an `InputError` with every fault."""
    study = request.study
    base = workbook_source(request.workbook) if request.workbook else find_template(study.template).source()
    return read_inputs(study.tables, _with_files(base, study.tables, request.tables), study.check, request.settings)


def run_request(request: Request, context: Context) -> FinishedRun:
    started = time.perf_counter()
    inputs = read_request(request)
    checked = time.perf_counter()
    prepared = request.study.prepare(inputs)
    context.warnings.extend(inputs.warnings)
    outcome = request.study.run(prepared, context)
    return FinishedRun(request, inputs, outcome, context.warnings, checked - started, time.perf_counter() - checked)


def check_destination(request: Request, path: Path) -> None:
    """Refuse, before the work, a report that could not be saved or that would replace an input."""
    if path.exists() and any(file.exists() and path.samefile(file) for file in request.files()):
        raise InputError(f"{path} is an input of this run, and is never written over. Give the report another name.")
    if path.suffix.lower() != ".xlsx" or path.is_dir():
        raise InputError(f"{path} cannot hold a report. Give a file name that ends in .xlsx.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Create it, or save the report elsewhere.")


def write_report(run: FinishedRun, path: Path | None, folder: Path = Path()) -> Path:
    """Save the report as `path`, or under a new name in `folder`."""
    request, study = run.request, run.request.study
    started = time.perf_counter()
    pages = run.outcome.pages()
    record = RunRecord(
        study=study.name,
        template=study.template,
        source=request.workbook.name if request.workbook else f"The template {study.template}",
        changes=[*request.tables, *request.settings],
        seed=run.outcome.seed,
        timings={"Reading": run.reading_seconds, "Calculation": run.seconds},
        warnings=list(dict.fromkeys(run.warnings)),
    )
    record = replace(record, timings={**record.timings, "Report tables": time.perf_counter() - started})
    content = report_bytes(study.title, pages, run.inputs, record)
    if path is None:
        return save_as_new(content, folder / f"almanac-{study.name}-{dt.datetime.now():%Y%m%d-%H%M%S}.xlsx")
    save(content, path)
    return path


def _with_files(base: Source, declarations: Sequence[Declaration], tables: Sequence[str]) -> Source:
    names = {plain(declared.name): declared.name for declared in declarations}
    files, faults = {}, []
    for table in tables:
        name, _, file = table.partition("=")
        if plain(name) in names and file:
            files[names[plain(name)]] = Path(file)
        else:
            message = f"'{table}' does not name a table and a file. Write TABLE=FILE with one of "
            faults.append(Fault(message + ", ".join(names.values()) + ".", "--table"))
    refuse(faults)

    def find(declared: Declaration) -> Cells | None:
        return file_cells(files[declared.name], declared) if declared.name in files else base(declared)

    return find
