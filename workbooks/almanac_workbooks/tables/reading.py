"""Raw cells to checked tables, gathering every fault on the way."""

import difflib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from almanac.errors import Fault, refuse
from almanac_workbooks.tables.cells import Cells, is_blank
from almanac_workbooks.tables.declaration import Check, Column, Declaration, Form, Inputs, Rows, Table, Values
from almanac_workbooks.tables.kinds import File, Number
from almanac_workbooks.tables.overrides import parse_overrides
from almanac_workbooks.tables.spelling import Unreadable, plain

Source = Callable[[Declaration], Cells | None]
"""Finds a table's cells, or None if it is not there."""


@dataclass
class Findings:
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_inputs(
    declarations: Sequence[Declaration], source: Source, check: Check | None = None, settings: Sequence[str] = ()
) -> Inputs:
    """Read and check every table, apply the NAME=VALUE `settings`, and raise all the faults at once."""
    findings = Findings()
    overrides = parse_overrides(declarations, settings, findings.faults)
    tables: dict[str, Rows | Values] = {}
    for declared in declarations:
        cells, changed = source(declared), overrides.get(declared.name, {})
        if isinstance(declared, Form):
            tables[declared.name] = _read_form(declared, cells, changed, findings)
        else:
            tables[declared.name] = _read_table(declared, cells, changed, findings)
    inputs = Inputs(tables, findings.warnings)
    if check:
        findings.faults.extend(check(inputs))
    refuse(findings.faults)
    return inputs


def _spellings(declared: Declaration) -> dict[str, Column]:
    return {plain(name): column for column in declared.columns for name in (*column.aliases, column.name)}


def _parse(column: Column, value: Any, cells: Cells, fault: Callable[[str], Fault], findings: Findings) -> Any:
    try:
        if not is_blank(value):
            parsed = column.kind.parse(value, cells.decimal_mark)
            return File.resolve(parsed, cells.folder) if isinstance(column.kind, File) else parsed
        if column.required:
            raise Unreadable(f"the cell is blank. Give {column.kind.describe()}.")
        return column.default
    except Unreadable as problem:
        findings.faults.append(fault(str(problem)))
        return None


def _read_table(table: Table, cells: Cells | None, changed: dict[str, Any], findings: Findings) -> Rows:
    found = cells or Cells([], table.name)
    filled = [index for index, row in enumerate(found.rows) if not all(is_blank(value) for value in row)]
    spellings, positions = _spellings(table), {}
    for order, index in enumerate(filled[:20]):
        names = {at: plain(value) for at, value in enumerate(found.rows[index]) if isinstance(value, str)}
        matches = {spellings[name].name: at for at, name in names.items() if name in spellings}
        if len(matches) >= min(2, sum(column.required for column in table.columns) or 1):
            positions, filled = matches, filled[order + 1 :]
            break
    else:
        if found.header_optional:
            positions = {column.name: at for at, column in enumerate(table.columns)}
    if not filled and table.required:
        findings.faults.append(Fault("the table is missing or has no rows. Fill it in.", table.name))
    if len(filled) > table.row_limit:
        message = f"{len(filled):,} rows are more than the limit of {table.row_limit:,}. Group them."
        findings.faults.append(Fault(message, found.source))
        filled = []

    def fault(row: int, name: str, message: str) -> Fault:
        if name in changed or name not in positions:
            return Fault(message, "--set" if name in changed else f"{found.source}, item {row + 1}", field=name)
        return found.fault(filled[row], positions[name], name, message)

    columns = {}
    for column in table.columns:
        at = positions.get(column.name)
        values: list[Any]
        if column.name in changed:
            values = [changed[column.name]] * len(filled)
        elif at is None:
            if column.required and filled:
                findings.faults.append(Fault(f"there is no column {column.name}. Add it: {column.help}", found.source))
            values = [None if column.required else column.default] * len(filled)
        else:
            raw = [found.rows[index][at] if at < len(found.rows[index]) else None for index in filled]
            values = [
                _parse(column, value, found, lambda text, r=row, c=column: fault(r, c.name, text), findings)  # type: ignore[misc]
                for row, value in enumerate(raw)
            ]
        columns[column.name] = np.array(values, dtype=float if isinstance(column.kind, Number) else object)
    rows = Rows(table, columns, fault)
    if table.check and filled:
        findings.faults.extend(table.check(rows))
    return rows


def _read_form(form: Form, cells: Cells | None, changed: dict[str, Any], findings: Findings) -> Values:
    found = cells or Cells([], form.name)
    if cells is None:
        findings.warnings.append(f"There is no table {form.name}: its defaults are used.")
    spellings, lines = _spellings(form), {}
    for index, row in enumerate(found.rows):
        name, value = [*row, None, None][:2]
        column = spellings.get(plain(str(name)))
        if column and column.name in lines:
            findings.faults.append(found.fault(index, 0, column.name, "it is given twice. Keep one line."))
        elif column:
            lines[column.name] = (index, value)
        elif not is_blank(value) and plain(str(value)) != "value":
            close = difflib.get_close_matches(str(name), [column.name for column in form.columns], 1)
            remedy = f"Did you mean {close[0]}?" if close else "Remove the line."
            findings.faults.append(found.fault(index, 0, "", f"'{name}' is not an input of {form.name}. {remedy}"))

    def fault(name: str, message: str) -> Fault:
        if name in changed or name not in lines:
            return Fault(message, "--set" if name in changed else found.source, field=name)
        return found.fault(lines[name][0], 1, name, message)

    values = {}
    for column in form.columns:
        if column.name in changed:
            value = changed[column.name]
        else:
            raw = lines.get(column.name, (0, None))[1]
            value = _parse(column, raw, found, lambda text, c=column: fault(c.name, text), findings)  # type: ignore[misc]
        values[column.name] = column.default if value is None and not column.required else value
    checked = Values(form, values, fault)
    if form.check:
        findings.faults.extend(form.check(checked))
    return checked
