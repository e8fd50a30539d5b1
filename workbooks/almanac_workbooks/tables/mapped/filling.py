"""Filling one of Almanac's tables from the lines of a mapping."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from almanac.errors import Fault, InputError, refuse
from almanac_workbooks.tables.cells import Cells, Findings, is_blank, is_empty
from almanac_workbooks.tables.columns import Reader, all_blank
from almanac_workbooks.tables.declaration import Column, Form, Table
from almanac_workbooks.tables.form_reading import form_lines
from almanac_workbooks.tables.headers import labels, nearest, recognise
from almanac_workbooks.tables.kinds import File, Number
from almanac_workbooks.tables.mapped.arithmetic import calculate, headers_in, is_arithmetic
from almanac_workbooks.tables.mapped.frames import WIDE_CELLS, WIDE_HEADERS, Frame, Series, looked_up, same_name, single
from almanac_workbooks.tables.mapped.lines import ANY_OTHER, Line, code
from almanac_workbooks.tables.spelling import Unreadable, quoted
from almanac_workbooks.tables.table_reading import look_above, positions_of
from almanac_workbooks.tables.units import Unit, split_unit

Open = Callable[[Line, Callable[[Any], object]], Cells]
"""The cells that a line names, given a test of the headers expected there."""

_PART = "part"


@dataclass(frozen=True)
class MappedCells(Cells):
    """Cells under Almanac's own names, whose faults point at the user's cells."""

    locate: Callable[[int, int, str, str], Fault] | None = None

    def fault(self, row: int, column: int, field: str, message: str) -> Fault:
        assert self.locate
        return self.locate(row, column, field, message)


@dataclass
class Filler:
    open: Open
    findings: Findings = field(default_factory=Findings)
    frames: list[Frame] = field(default_factory=list)
    """The sources of the table, with the rows that each gave."""

    def table(self, table: Table, parts: Sequence[Line], lines: Sequence[Line]) -> Cells:
        known = {code(part.part) for part in parts}
        for line in lines:
            if line.part and code(line.part) not in known:
                message = f"{quoted(line.part)} is not a part of {table.name}. Add a line that says where it is."
                self.findings.faults.append(line.fault("part", message))
        filled: list[tuple[Frame, dict[str, Series]]] = []
        for part in parts:
            with self._gathered(part, "sheet" if part.sheet else "file"):
                filled.append(self._part(table, part, self._chosen(lines, part.part)))
        refuse(self.findings.faults)
        names = [column.name for column in table.columns if any(column.name in columns for _, columns in filled)]
        rows: list[Sequence[Any]] = [names]
        starts = []
        for frame, columns in filled:
            starts.append(len(rows))
            blank = [None] * len(frame.rows)
            rows += zip(*(columns[name].values if name in columns else blank for name in names), strict=True)

        def locate(row: int, column: int, name: str, message: str) -> Fault:
            part = max(bisect_right(starts, row) - 1, 0)
            frame, columns = filled[part]
            if row and names[column] in columns:
                return columns[names[column]].fault(row - starts[part], name, message)
            return frame.cells.fault(frame.rows[row - starts[part]] if row else max(frame.header, 0), 0, name, message)

        source = ", ".join(dict.fromkeys(frame.cells.source for frame, _ in filled))
        return MappedCells(rows, source, None, warnings=self.findings.warnings, locate=locate)

    def form(self, form: Form, block: Line, base: Cells | None, lines: Sequence[Line]) -> Cells:
        """The lines of the mapping, over those of `base`."""
        found: dict[str, Series] = {}
        if base:
            # Among labels of the user's own, those that Almanac does not know are no fault.
            own_labels = any(line.header and not line.names_a_place for line in lines)
            reader = Reader.of(base, self.findings, base.rows)
            self.findings.warnings += base.warnings
            for name, (name_at, at) in form_lines(form, base, Findings() if own_labels else self.findings).items():
                if name not in {line.column.name for line in lines if line.column}:
                    column, unit = recognise(form, base.value(*name_at)) or (form.columns[0], None)
                    cell = Series([base.value(*at)], reader, partial(_at_cell, base, at))
                    found[name] = _standard(column, cell, unit, partial(base.fault, *name_at, name))
        for name, line in self._chosen(lines, None).items():
            with self._gathered(line, "header" if line.header else "sheet"):
                place = line if line.names_a_place else block
                wanted = line.header or ("" if line.names_a_place or not (line.unit or line.translations) else name)
                found[name] = self._column(line, wanted, 1, partial(self._single, place, 1), line.names_a_place)
        refuse(self.findings.faults)
        cells = list(found.values())

        def locate(row: int, _: int, name: str, message: str) -> Fault:
            return cells[max(row - 1, 0)].fault(0, name, message)

        rows = [("name", "value"), *((name, series.values[0]) for name, series in found.items())]
        return MappedCells(
            rows, base.source if base else form.name, None, warnings=self.findings.warnings, locate=locate
        )

    def _chosen(self, lines: Sequence[Line], part: str | None) -> dict[str, Line]:
        """Each column's line. One for this part prevails over one for every part."""
        chosen: dict[str, Line] = {}
        for line in sorted(lines, key=lambda line: bool(line.part)):
            if line.column and (part is None or code(line.part) in ("", code(part))):
                earlier = chosen.get(line.column.name)
                if earlier and (part is None or code(earlier.part) == code(line.part)):
                    self.findings.faults.append(line.fault("column", f"{line.column.name} is mapped twice. Keep one."))
                chosen[line.column.name] = line
        return chosen

    def _part(self, table: Table, part: Line, lines: dict[str, Line]) -> tuple[Frame, dict[str, Series]]:
        own = {name: line for name, line in lines.items() if line.header and not line.names_a_place}
        asked = [(line, "header", header) for line in own.values() for header in headers_in(line.header)]
        asked += [(line, "key", line.key[1]) for line in lines.values() if line.key and code(line.key[1]) != _PART]
        asked += [(part, "where", condition.header) for condition in part.where]

        def is_header(value: Any) -> object:
            return recognise(table, value) or any(same_name(value, header) for _, _, header in asked)

        frame = Frame(self.open(part, is_header), is_header, self.findings)
        self.findings.warnings += frame.cells.warnings
        places, before = {}, len(self.findings.faults)
        for line, cell, header in asked:
            with self._gathered(line, cell):
                if header not in (WIDE_HEADERS, WIDE_CELLS):
                    places[header] = frame.position(header)
        refuse(self.findings.faults[before:])
        direct = {places[line.header]: line.column for line in own.values() if line.header in places and line.column}
        implied = {name for name, line in lines.items() if _adjusts_only(line)}
        named = {at: label for at, label in labels(table, frame.names).items() if at not in direct}
        named = {at: label for at, label in named.items() if label[0].name in implied or label[0].name not in lines}
        used = {*places.values(), *named}
        spare = [at for at, name in enumerate(frame.names) if at not in used and not is_empty(name)]
        is_wide = any(header == WIDE_CELLS for _, _, header in asked)
        read = direct | {at: column for at, (column, _) in named.items()}
        frame.select([*used, *spare] if is_wide else used, part.where, read)
        self.frames.append(frame)
        if is_wide:
            frame.unpivot(spare)
        if not any(line.unit for line in lines.values()):
            look_above(
                frame.cells, frame.header, {at: (column, None) for at, column in direct.items()} | named, self.findings
            )
        raw = {at: frame.series(at).values for at in named}
        recognised = positions_of(frame.cells, frame.header, named, raw, self.findings)
        columns = {}
        for name, at in recognised.items():
            label = partial(frame.cells.fault, frame.header, at, name)
            columns[name] = _standard(named[at][0], frame.series(at), named[at][1], label)if name not in implied else frame.series(at)  # fmt: skip
        for name, line in lines.items():
            with self._gathered(line, "header"):
                fetch: Callable[[str], Series] = frame.series
                header = line.header
                if line.key:
                    fetch = partial(self._joined, line, frame, part)
                elif line.names_a_place:
                    fetch = partial(self._single, line, len(frame.rows))
                elif name in implied:
                    header = str(frame.names[recognised[name]]) if name in recognised else name
                columns[name] = self._column(line, header, len(frame.rows), fetch, line.names_a_place)
        self._point_out(table, frame, columns, [] if is_wide else spare)
        return frame, columns

    def _point_out(self, table: Table, frame: Frame, columns: dict[str, Series], spare: Sequence[int]) -> None:
        absent = [column for column in table.columns if column.name not in columns]
        for column in absent:
            if column.required:
                message = (
                    f"nothing gives {column.name} of {table.name}. Add a line to Mapping, with a header or a value."
                )
                self.findings.faults.append(Fault(message, frame.cells.source, field=column.name))
        for at in spare:
            close = nearest(table, str(frame.names[at]), absent)
            if close and not close.required and not all_blank(frame.series(at).values):
                message = f"the column {quoted(frame.names[at])} is not read. If it is {close.name}, say so in Mapping."
                self.findings.warn(frame.cells.fault(frame.header, at, "", message))

    def _column(self, line: Line, header: str, count: int, fetch: Callable[[str], Series], has_place: bool) -> Series:
        assert line.column
        if not header and not has_place:
            reader = Reader(Cells([], ""), self.findings, None)
            return Series(
                [line.value] * count, reader, lambda _, name, text: replace(line.fault("value", text), field=name)
            )
        terms = [fetch(name) for name in headers_in(header)]
        series = terms[0]
        if is_arithmetic(header):
            series = replace(series, values=calculate(header, [term.reader.numbers(term.values) for term in terms]))
        stated = split_unit(header)[1]
        if stated and stated.fits(line.column.kind) and not line.unit and not is_arithmetic(header):
            values = _standard(line.column, series, stated, partial(line.fault, "header")).values
        else:
            values = _standard(line.column, series, None, partial(line.fault, "header"), line.unit).values
        if codes := line.translations:
            other = ANY_OTHER in codes
            values = [
                codes.get(
                    code(raw), codes[ANY_OTHER] if other and isinstance(raw, str | float | int) and code(raw) else value
                )
                for raw, value in zip(series.values, values, strict=True)
            ]
        if line.value is not None:
            values = [line.value if is_blank(value) else value for value in values]
        return replace(series, values=values)

    def _single(self, place: Line, count: int, header: str) -> Series:
        cells = self.open(place, lambda value: same_name(value, header))
        one = single(cells, header, place.where, self.findings)
        return Series(list(one.values) * count, one.reader, lambda _, name, text: one.fault(0, name, text))

    def _joined(self, line: Line, main: Frame, part: Line, header: str) -> Series:
        assert line.key
        theirs, ours = line.key

        def is_header(value: Any) -> bool:
            return same_name(value, header) or same_name(value, theirs)

        frame = Frame(self.open(line, is_header), is_header, self.findings)
        frame.select([frame.position(header), frame.position(theirs)], line.where, {})
        if code(ours) == _PART:
            keys = Series([part.part] * len(main.rows), main.reader, lambda _, __, text: part.fault("part", text))
        else:
            keys = main.series(ours)
        return looked_up(frame, header, theirs, keys)

    @contextmanager
    def _gathered(self, line: Line, cell: str) -> Iterator[None]:
        """A line that fails does not hide the faults of the others."""
        try:
            yield
        except Unreadable as problem:
            self.findings.faults.append(line.fault(cell, str(problem)))
        except InputError as error:
            self.findings.faults += [f if f.source else line.fault("file", f.message) for f in error.faults]


def _adjusts_only(line: Line) -> bool:
    """A unit or a translation with no header applies to the column that already bears Almanac's name."""
    return bool(line.unit or line.translations) and not line.header and not line.names_a_place


def _at_cell(cells: Cells, at: tuple[int, int], _: int, name: str, message: str) -> Fault:
    return cells.fault(*at, name, message)


def _standard(
    column: Column, series: Series, stated: Unit | None, label: Callable[[str], Fault], unit: Unit | None = None
) -> Series:
    """Values that no longer depend on their file: on its decimal mark, its epoch, its folder or its units."""
    kind, reader, values = column.kind, series.reader, series.values
    if stated:
        values = reader.in_unit(kind, values, stated, label)
    if kind.takes_dates:
        values = reader.dates(values)
    if isinstance(kind, Number) or unit:
        values = reader.numbers(values, unit)
    elif isinstance(kind, File):
        values = [
            File.resolve(v.strip(), reader.cells.folder) if isinstance(v, str) and v.strip() else v for v in values
        ]
    return replace(series, values=values)
