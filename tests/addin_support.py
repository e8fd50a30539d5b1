"""Fixtures for the tests of the add-in, the installer and the spreadsheet."""

import math
import os
from contextlib import suppress
from functools import cache

import openpyxl
import pytest

from almanac.folders import cache_folder
from almanac_addin.excel import buttons
from almanac_addin.excel.build import addin_bytes, sources

NOT_ON_WINDOWS = pytest.mark.skipif(os.name == "nt", reason="it stands in for Windows, whose real state would show")


@cache
def built_addin():
    return addin_bytes(sources())


@pytest.fixture
def user_folders(tmp_path, monkeypatch):
    """Reports, runs and the log go to folders with awkward names. Compiled kernels stay shared."""
    home = tmp_path / "Zoé d'Arc & fils"
    (home / "cache").mkdir(parents=True)
    kernels = cache_folder() / "kernels"
    kernels.mkdir(parents=True, exist_ok=True)
    with suppress(OSError):  # Windows may refuse, and the kernels are then compiled again
        (home / "cache" / "kernels").symlink_to(kernels, target_is_directory=True)
    monkeypatch.setenv("ALMANAC_CACHE_DIR", str(home / "cache"))
    monkeypatch.setenv("ALMANAC_REPORTS_DIR", str(home / "reports"))
    yield home
    while buttons.running:
        process = buttons.running.pop().process
        process.kill()
        process.wait()


def stored_cells(file, formulas=False):
    """Every cell that is not empty, by sheet and address."""
    book = openpyxl.load_workbook(file, data_only=not formulas, read_only=True)
    try:
        return {
            (sheet.title, cell.coordinate): getattr(cell.value, "text", cell.value)
            for sheet in book
            for row in sheet.iter_rows()
            for cell in row
            if cell.value not in (None, "")
        }
    finally:
        book.close()


def differences(expected, found):
    """Numbers may differ as they do between processors, since the kernels reorder their sums."""

    def same(one, other):
        numbers = isinstance(one, int | float) and isinstance(other, int | float)
        return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-6) if numbers else one == other

    pairs = {place: (expected.get(place), found.get(place)) for place in {**expected, **found}}
    return {place: pair for place, pair in pairs.items() if not same(*pair)}
