"""From the ALM template to a best estimate and an SCR: in a cell, by a button and from a terminal."""

import json

import pytest

from almanac_workbooks.runner import Request, read_request
from almanac_workbooks.study import find_study
from tests.addin_support import stored_cells
from tests.spreadsheet.editing import apply_settings, input_cells
from tests.support import almanac

SCR = find_study("scr")
TEXTS = ["=1+1", "@x", "'; --", "+33 1", '=HYPERLINK("x")', "{Curve}", "007"]


def live_figures(calc, function):
    """The table that a formula of the Summary sheet spills, by its labels."""
    sheet = calc.sheet("Summary")
    cells = (sheet.getCellByPosition(column, row) for row in range(40) for column in range(12))
    cursor = sheet.createCursorByRange(next(cell for cell in cells if f"={function}(" in cell.Formula.upper()))
    cursor.collapseToCurrentArray()
    return {row[0]: row[1] for row in cursor.getDataArray()}


def test_cell_button_and_command_give_the_same_numbers_after_an_edit(calc, tmp_path):
    calc.press("new:alm")
    opened = calc.path_of(calc.book)
    saved = opened.read_bytes()
    calc.book.enableAutomaticCalculation(False)
    apply_settings(calc, SCR, ["n_scenarios=64"])
    for cell, text in zip(input_cells(calc, SCR, "Liabilities.id"), TEXTS, strict=False):
        cell.setString(text)
    calc.book.calculateAll()
    calc.book.enableAutomaticCalculation(True)
    before = live_figures(calc, "ALM_BEST_ESTIMATE")["best_estimate"]

    input_cells(calc, SCR, "Liabilities.tmg_net")[0].setValue(0.045)
    value, capital = live_figures(calc, "ALM_BEST_ESTIMATE"), live_figures(calc, "ALM_SCR")
    assert value["best_estimate"] > before + 1000

    book, edited = calc.book, tmp_path / "=1+1 @x '; --.xlsx"
    calc.save_copy(opened.name, edited)
    calc.press("run:scr")
    calc.wait()
    report = calc.path_of(calc.book)
    assert (calc.said, opened.read_bytes(), book.isModified()) == ([], saved, True)

    ended = almanac("run", "scr", edited, "--json", "-o", tmp_path / "@report.xlsx")
    printed = json.loads(ended.stdout)
    by_button, by_command = stored_cells(report), stored_cells(tmp_path / "@report.xlsx")
    # The cells hold inputs of 17 digits, which Calc saves with 15.
    for name in ("best_estimate", "pvfp", "fdb"):
        assert value[name] == pytest.approx(printed[name], rel=1e-11)
    for name in ("best_estimate", "bscr", "scr", "risk_margin", "mcr", "own_funds", "solvency_ratio"):
        assert capital[name] == pytest.approx(printed[name], rel=1e-11)
        assert pytest.approx(printed[name], rel=1e-14) in [v for v in by_button.values() if isinstance(v, float | int)]
    differing = {place for place in {*by_button, *by_command} if by_button.get(place) != by_command.get(place)}
    assert {sheet for sheet, _ in differing} == {"Run"}

    assert {opened.name, *TEXTS} <= set(by_button.values())
    assert edited.name in by_command.values()
    calc.open(tmp_path / "@report.xlsx")
    calc.book.calculateAll()
    for (sheet, address), text in by_command.items():
        if text in (*TEXTS, edited.name):
            assert (calc.cell(sheet, address).Type.value, calc.cell(sheet, address).getString()) == ("TEXT", text)
    assert list(read_request(Request(SCR, report)).tables["Liabilities"]["id"][: len(TEXTS)]) == TEXTS
