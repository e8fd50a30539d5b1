"""The files by which Excel's Python and the process of a run talk, in a folder of their own."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

from almanac_workbooks.writing.saving import save

CANCEL = "cancel"
"""The name of an empty file that asks the run to stop."""


@dataclass(frozen=True)
class _Message:
    FILE: ClassVar[str]

    def write(self, folder: Path) -> None:
        save(json.dumps(asdict(self)).encode(), folder / self.FILE)

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """None if it is not there yet, or if Windows is replacing it at this instant."""
        try:
            content: dict[str, Any] = json.loads((folder / cls.FILE).read_bytes())
        except OSError:
            return None
        return cls(**content)


@dataclass(frozen=True)
class Order(_Message):
    FILE = "order.json"

    task: str
    """`run`, `check` or `doctor`."""
    parent: int
    """The process whose end also ends the run."""
    study: str = ""
    copy: str = ""
    """The path of the workbook's copy."""
    book: str = ""
    """The name of the workbook in Excel."""
    book_folder: str = ""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Advance(_Message):
    FILE = "advance.json"

    done: float = 0.0
    seconds_left: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Result(_Message):
    FILE = "result.json"

    report: str = ""
    message: str = ""
    findings: list[list[str]] | None = None
    """For each fault or warning: its kind, source, cell, input, message and studies. None if nothing was checked."""
