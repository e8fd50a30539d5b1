"""Where a table is in a workbook: a named range, an Excel table, a sheet, or a titled block on a sheet."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from almanac.errors import Fault, InputError
from almanac_workbooks.tables.body import is_total_label
from almanac_workbooks.tables.cells import Cells, is_empty, is_empty_row, listed
from almanac_workbooks.tables.declaration import Declaration, Form
from almanac_workbooks.tables.files.book import Area, Book, Sheet
from almanac_workbooks.tables.form_reading import is_form_header
from almanac_workbooks.tables.headers import ROWS_SEARCHED, find_header, labels, recognise
from almanac_workbooks.tables.spelling import plain, quoted


def match_name(wanted: Iterable[str], names: Iterable[str]) -> str | None:
    """The first of `wanted` that is among `names`: as it is spelled, or else apart from case, accents and spaces."""
    known = list(names)
    loose = {plain(name): name for name in reversed(known)}
    return next((found for name in wanted if (found := name if name in known else loose.get(plain(name)))), None)


def cells_of(book: Book, area: Area, warnings: Sequence[str] = ()) -> Cells:
    sheet = book.sheet(area.sheet)
    rows = sheet.rows[area.top : area.bottom + 1]
    if area.left or area.right + 1 < max(map(len, rows), default=0):
        rows = [row[area.left : area.right + 1] for row in rows]
    return Cells(
        rows,
        area.sheet,
        (area.top, area.left),
        folder=book.folder,
        warnings=warnings,
        hidden_rows={row - area.top for row in sheet.hidden_rows},
        date_1904=book.date_1904,
    )


def locate(book: Book, declared: Declaration, ours: bool) -> Cells | None:
    """`ours` says that Almanac laid the workbook out, and so put nothing under a table."""
    warnings = []
    if name := match_name([declared.name], book.names):
        target = book.names[name]
        if isinstance(target, Area) and target.sheet in book.sheet_names:
            return _Surroundings(book, declared, target).cells(name, ours)
        warnings.append(f"The name {name} is not a plain range of this workbook: it stands for {target}.")
    # A report's result sheets may bear the name of a table that its run did not have.
    is_report = ours and "Run" in book.sheet_names and any(name.startswith("In ") for name in book.sheet_names)
    own = match_name([f"In {declared.name}"] if is_report else [declared.name, *declared.aliases], book.sheet_names)
    shared = match_name(["In settings" if is_report else declared.sheet or declared.name], book.sheet_names)
    for sheet in dict.fromkeys(filter(None, (own, shared))):
        area = _titled_block(book.sheet(sheet), sheet, declared)
        if area is None and sheet == own and not _holds_other_tables(book, sheet, ours):
            area = Area(sheet)
        if area:
            return cells_of(book, area, [f"{text} The sheet {sheet} is read instead." for text in warnings])
    if warnings and declared.required:
        raise InputError(Fault(f"{warnings[0]} Define it again in the Name Manager.", book.path.name))
    if not is_report and not declared.required:
        sheets = {plain(sheet): sheet for sheet in book.sheet_names}
        for close in difflib.get_close_matches(plain(declared.name), sheets, 1, 0.88):
            if close != plain(declared.name) and has_header(book, sheets[close], declared):
                warnings.append(f"The sheet {sheets[close]} is not read. If it is {declared.name}, give it that name.")
        if shared and not own and not ours and has_header(book, shared, declared):
            warnings.append(f"{declared.name} is not found on {shared}. If it is there, write its name above it.")
    warnings = [f"{text} {declared.name} is taken as empty." for text in warnings]
    return Cells([], declared.name, warnings=warnings) if warnings else None


def has_header(book: Book, sheet: str, declared: Declaration) -> bool:
    rows = book.sheet(sheet).rows
    if isinstance(declared, Form):
        return any(labels(declared, row) for row in rows[: 4 * ROWS_SEARCHED])
    return find_header(declared, rows) is not None


def _holds_other_tables(book: Book, sheet: str, ours: bool) -> bool:
    return ours and any(
        isinstance(area, Area) and area.sheet == sheet and plain(name) != plain(sheet) and area.right > area.left
        for name, area in book.names.items()
    )


def _titled_block(sheet: Sheet, name: str, declared: Declaration) -> Area | None:
    """A table just under its own name, as on a template's sheet that has lost its named ranges."""
    title = plain(declared.name)
    for top, row in enumerate(sheet.rows[:500], start=1):
        for left, value in enumerate(row):
            if not isinstance(value, str) or plain(value) != title or top >= len(sheet.rows):
                continue
            header = sheet.rows[top][left:]
            width = next((at for at, cell in enumerate(header) if is_empty(cell)), len(header))
            if isinstance(declared, Form):
                if is_form_header(header[:width]):
                    return Area(name, top, left, _end_of_form(sheet, declared, top, left), left + width - 1)
            elif find_header(declared, [header[:width]]) is not None:
                # Unless another titled block stands beside it, the table is the whole sheet, gaps included.
                if sum(not is_empty(cell) for cell in row) > 1:
                    return Area(name, top, left, right=left + width - 1)
                return Area(name, top - 1)
    return None


def _end_of_form(sheet: Sheet, form: Form, top: int, left: int) -> int:
    """The row before the title of the next block, which is a lone text over a header."""
    for row in range(top + 1, len(sheet.rows)):
        name, below = sheet.value(row, left), [sheet.value(row + 1, left + at) for at in (0, 1)]
        is_title = not is_empty(name) and is_empty(sheet.value(row, left + 1)) and not recognise(form, name)
        if is_title and not is_empty(below[1]) and not recognise(form, below[0]) and isinstance(below[1], str):
            return row - 1
    return len(sheet.rows)


class _Surroundings:
    """A named range does not grow when someone types next to it, so what touches it is looked at too."""

    def __init__(self, book: Book, declared: Declaration, area: Area) -> None:
        self.book, self.declared, self.area, self.sheet = book, declared, area, book.sheet(area.sheet)
        self.others = [
            other
            for other in book.names.values()
            if isinstance(other, Area) and other.sheet == area.sheet and other.right > other.left
            if not other.overlaps(area)
        ]

    def cells(self, name: str, ours: bool) -> Cells:
        named, unread = self.area, []
        if isinstance(self.declared, Form):
            self._grow_form()
        else:
            unread = self._grow_table(ours)
        outside = f"is outside the named range {name}, and is not read. Extend the range, or move it away."
        warnings = [f"{named.sheet}: {what} {outside}" for what in unread]
        if self.area != replace(named, top=self.area.top) or self.area.top < named.top - 1:
            warnings.append(
                f"{name} goes beyond its named range ({named}), and {self.area} is read. "
                "Extend the range in the Name Manager: worksheet formulas see only what is inside it."
            )
        return cells_of(self.book, self.area, warnings)

    def _line(self, row: int) -> list[Any]:
        return self.sheet.rows[row][self.area.left : self.area.right + 1] if row < len(self.sheet.rows) else []

    def _free_rows(self) -> tuple[range, range]:
        """The rows above and below the range, nearest first, as far as the next named range."""
        area = self.area
        stacked = [other for other in self.others if other.left <= area.right and area.left <= other.right]
        ceiling = max((other.bottom for other in stacked if other.bottom < area.top), default=-1)
        floor = min((other.top for other in stacked if other.top > area.bottom), default=len(self.sheet.rows))
        return range(area.top - 1, ceiling, -1), range(area.bottom + 1, min(floor, len(self.sheet.rows)))

    def _grow_form(self) -> None:
        above, below = self._free_rows()
        if not is_form_header(self._line(self.area.top)):
            lines = [row for row in above if labels(self.declared, self._line(row))]
            self.area = replace(self.area, top=min(lines, default=self.area.top))
        for row in below[: 4 * ROWS_SEARCHED]:
            line = self._line(row)
            is_entry = len(line) > 1 and not is_empty(line[0]) and not is_empty(line[1])
            touches = row == self.area.bottom + 1 and not is_form_header(line)
            if is_entry and (touches or recognise(self.declared, line[0])):
                self.area = replace(self.area, bottom=row)
            elif is_entry:
                break

    def _grow_table(self, ours: bool) -> list[str]:
        """Returns what looks like part of the table but is too far from it to be read."""
        inside = find_header(self.declared, self.sheet.rows and cells_of(self.book, self.area).rows)
        above = (row for row in self._free_rows()[0] if find_header(self.declared, [self._line(row)]) is not None)
        header = next(above, None) if inside is None else self.area.top + inside
        if header is None:
            return []
        self.area = replace(self.area, top=min(header, self.area.top))
        unread = self._grow_sideways(header)
        filled = [row for row in self._free_rows()[1] if not is_empty_row(self._line(row))]
        if filled and any(map(is_total_label, self._line(filled[0]))):
            del filled[0]
        bottom, apart = self.area.bottom, []
        for row in filled:
            line = self._line(row)
            if sum(not is_empty(value) for value in line) > 1 or any(type(value) in (float, int) for value in line):
                if ours or row == bottom + 1:
                    bottom = row
                else:
                    apart.append(row + 1)
        self.area = replace(self.area, bottom=bottom)
        return unread + ([f"what is on row {listed(apart, 3)}"] if apart else [])

    def _grow_sideways(self, header: int) -> list[str]:
        def free(column: int) -> bool:
            cell = Area(self.area.sheet, header, column, header, column)
            return not is_empty(self.sheet.value(header, column)) and not any(map(cell.overlaps, self.others))

        left, right = self.area.left, self.area.right
        while free(left - 1):
            left -= 1
        while free(right + 1):
            right += 1
        self.area = replace(self.area, left=left, right=right)
        named = labels(self.declared, self.sheet.rows[header])
        inside = {column.name for at, (column, _) in named.items() if left <= at <= right}
        beside = [at for at, (column, _) in named.items() if column.name not in inside and free(at)]
        return [f"the column {quoted(self.sheet.value(header, at))}" for at in beside]
