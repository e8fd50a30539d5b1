"""Finding a table's cells in a workbook or a CSV file."""

import csv
from pathlib import Path

from almanac.errors import InputError
from almanac_workbooks.tables.cells import Cells
from almanac_workbooks.tables.declaration import Declaration
from almanac_workbooks.tables.reading import Source

WORKBOOK_FORMAT = 1
"""Version of the model workbook's layout, stored in it under the defined name `FORMAT_NAME`."""
FORMAT_NAME = "almanac_format"
TEMPLATE_NAME = "almanac_template"


def workbook_source(path: Path) -> Source:
    """Each table is the named range that bears its name, or else the sheet that does."""
    import openpyxl

    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the name.")
    book = openpyxl.load_workbook(path, data_only=True)

    def find(declared: Declaration) -> Cells | None:
        if declared.name in book.defined_names:
            sheet, area = next(book.defined_names[declared.name].destinations)
            left, top, right, bottom = openpyxl.utils.range_boundaries(area)
            rows = book[sheet].iter_rows(top, bottom, left, right, values_only=True)
            return Cells(list(rows), sheet, (top - 1, left - 1), folder=path.parent)
        if declared.name in book.sheetnames:
            return Cells(list(book[declared.name].iter_rows(values_only=True)), declared.name, folder=path.parent)
        return None

    return find


def file_cells(path: Path, declared: Declaration) -> Cells | None:
    """One table from a file of its own."""
    if path.suffix.lower() != ".csv" or not path.is_file():
        return workbook_source(path)(declared)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return Cells(list(csv.reader(file)), path.name, folder=path.parent)
