"""A surface as actuaries print it, with its shares along two sides, read as the table that lists its cells."""

from dataclasses import replace
from typing import Any

from almanac.errors import Fault, refuse
from almanac_workbooks.tables.cells import Cells, is_blank
from almanac_workbooks.tables.declaration import Rows
from almanac_workbooks.tables.kinds import NUMBER, SHARE, Kind
from almanac_workbooks.tables.reading import read_inputs
from almanac_workbooks.tables.score.surfaces import SURFACE_VALUES
from almanac_workbooks.tables.spelling import Unreadable, plain

_LISTED = replace(SURFACE_VALUES, required=True)
_NAMES = {plain(name) for column in _LISTED.columns for name in (column.name, *column.aliases)}


def surface_rows(cells: Cells) -> Rows:
    """Cells under the column names of SurfaceValues are that table. Others are a surface, whose corner is ignored."""
    if sum(isinstance(value, str) and plain(value) in _NAMES for value in cells.rows[0]) < 2:
        cells = Cells([["equity", "property", "value"], *_listed(cells)], cells.source, origin=None)
    inputs = read_inputs([_LISTED], lambda _: cells)
    refuse(inputs.warnings)
    return inputs.rows(_LISTED)


def _listed(cells: Cells) -> list[list[Any]]:
    faults: dict[tuple[int, int], Fault] = {}

    def read(kind: Kind, row: int, column: int, field: str) -> Any:
        try:
            if column >= len(cells.rows[row]) or is_blank(cells.rows[row][column]):
                raise Unreadable("the share is blank. Give equity along the top, and property down the left.")
            return kind.parse(cells.rows[row][column])
        except Unreadable as problem:
            faults[row, column] = cells.fault(row, column, field, str(problem))
            return None

    listed = [
        [read(SHARE, 0, column, "equity"), read(SHARE, row, 0, "property"), read(NUMBER, row, column, "value")]
        for row in range(1, len(cells.rows))
        for column in range(1, len(cells.rows[row]))
        if not is_blank(cells.rows[row][column])
    ]
    refuse(faults.values())
    return listed
