"""Raw cells, as a sheet, a file or a function argument gives them, and where they came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from almanac.errors import Fault

ERROR_TEXTS = frozenset(
    {"#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A", "#SPILL!", "#CALC!", "#GETTING_DATA"}
)


@dataclass(frozen=True)
class BadCell:
    """A cell that has no usable value, with the reason and the remedy."""

    reason: str

    @classmethod
    def error(cls, text: str) -> "BadCell":
        return cls(f"the cell holds the error {text}. Mend the formula that gives it.")


@dataclass(frozen=True)
class Cells:
    """Rows of values, which may be ragged. None is a blank."""

    rows: Sequence[Sequence[Any]]
    source: str
    origin: tuple[int, int] | None = (0, 0)
    """Zero-based row and column of the first cell on its sheet; None for an argument, whose address is unknown."""
    decimal_mark: str | None = None
    """The decimal mark of numbers written as text, where the file shows which it is."""
    header_optional: bool = False
    """Whether rows without a header are read in the declared order of the columns."""
    folder: Path | None = None
    """The folder of the file that holds the cells, from which relative file names are taken."""

    def fault(self, row: int, column: int, field: str, message: str) -> Fault:
        if self.origin is None:
            return Fault(message, f"{self.source}, row {row + 1}, column {column + 1}", field=field)
        return Fault(message, self.source, xl_rowcol_to_cell(self.origin[0] + row, self.origin[1] + column), field)


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())
