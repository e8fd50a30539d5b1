"""A large table of numbers under a header, from a CSV file or a workbook, with the address of every cell.

The reader of input tables checks cell by cell, which would take minutes on millions of values.
"""

import codecs
import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from almanac.arrays import Array
from almanac.errors import Fault, InputError
from almanac_workbooks.tables.scenario_files.names import SHEET

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

IsHeader = Callable[[list[str]], bool]

_LARGEST_FILE = 4e9
# Before version 3.1, pandas misreads the last digit unless told otherwise.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
_SAMPLE = 1 << 18
_HEADER_WITHIN = 20


@dataclass(frozen=True, eq=False)
class Grid:
    """The frame's index is each row's place in the file, from 0. Empty rows are left out."""

    source: str
    header: list[str]
    frame: pd.DataFrame

    def error(self, row: int, column: int, message: str) -> InputError:
        return InputError(Fault(message, self.source, xl_rowcol_to_cell(int(self.frame.index[row]), column)))

    def numbers(self, columns: list[int]) -> Array:
        """Shape (rows, columns), NaN where blank. Anything else that is not a finite number is refused."""
        values = np.empty((len(self.frame), len(columns)))
        for at, column in enumerate(columns):
            cells = self.frame[column]
            if cells.dtype.kind not in "fi":
                cells = cells.map(_number, na_action="ignore")
            values[:, at] = cells.to_numpy(dtype=float, na_value=np.nan)
            if (wrong := np.flatnonzero(np.isinf(values[:, at]))).size:
                text = self.frame[column].iloc[wrong[0]]
                raise self.error(wrong[0], column, f"'{text}' is not a finite number. Mend the file.")
        return values

    def header_number(self, column: int) -> float | None:
        number = _number(self.header[column])
        return number if np.isfinite(number) else None


def read_grid(path: Path, is_header: IsHeader, expected: str) -> Grid:
    """The table under the first row that `is_header`. `expected` describes that row, for the message."""
    if path.stat().st_size > _LARGEST_FILE:
        raise InputError(f"{path.name} is over 4 GB, and an imported set is held in memory. Give fewer scenarios.")
    try:
        found = (_workbook if path.suffix.lower() in WORKBOOKS else _text)(path, is_header)
    except (ValueError, OSError, csv.Error) as problem:
        raise InputError(Fault(f"it cannot be read as a table ({str(problem).strip()}). Mend it.", path.name)) from None
    if found is None:
        raise InputError(Fault(f"no header was found. The first row must hold {expected}.", path.name))
    header, frame = found
    frame = frame.dropna(how="all")
    if frame.empty:
        raise InputError(Fault("there is nothing under the header.", path.name))
    return Grid(path.name, [cell.strip() for cell in header], frame)


def _number(cell: Any) -> float:
    """NaN for a blank, and infinity for what is not a number."""
    text = str(cell).strip().replace("\N{MINUS SIGN}", "-")
    try:
        number = float(text.removesuffix("%").replace(",", ".")) if text else np.nan
    except ValueError:
        return np.inf
    return np.inf if text and np.isnan(number) else number / (100 if text.endswith("%") else 1)


def _text(path: Path, is_header: IsHeader) -> tuple[list[str], pd.DataFrame] | None:
    with path.open("rb") as file:
        start = file.read(_SAMPLE)
    encoding = "utf-16" if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        sample = codecs.getincrementaldecoder(encoding)().decode(start)
    except UnicodeDecodeError:
        encoding, sample = "cp1252", start.decode("cp1252", errors="replace")
    lines = re.split(r"\r\n|\n|\r", sample)
    for row, line in enumerate(lines[:_HEADER_WITHIN]):
        separator = next((mark for mark in ";\t|" if mark in line), ",")
        header = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        if is_header(header):
            body = lines[row + 1 :]
            comma = separator != "," and any("," in line for line in body)
            frame = pd.read_csv(
                path,
                sep=separator,
                decimal="," if comma else ".",
                header=None,
                names=range(len(header) + 1),
                skiprows=row + 1,
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=[""],
                encoding=encoding,
                encoding_errors="replace",
                **_EXACT,
            )
            if not isinstance(frame.index, pd.RangeIndex) or frame[len(header)].notna().any():
                raise ValueError("some rows have more cells than the header: is the comma both separator and decimal?")
            frame.index += row + 1
            return header, frame.iloc[:, :-1]
    return None


def _workbook(path: Path, is_header: IsHeader) -> tuple[list[str], pd.DataFrame] | None:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with CalamineWorkbook.from_path(path) as book:
            for name in sorted(book.sheet_names, key=lambda name: name != SHEET):
                rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                for row, cells in enumerate(rows[:_HEADER_WITHIN]):
                    if is_header(header := [str(cell) for cell in cells]):
                        frame = pd.DataFrame(rows[row + 1 :], index=range(row + 1, len(rows)), dtype=object)
                        return header, frame.mask(frame == "").infer_objects()
    except CalamineError as problem:
        raise ValueError(problem) from None
    return None
