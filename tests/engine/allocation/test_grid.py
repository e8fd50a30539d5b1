import shutil

import numpy as np
import pytest

from almanac.allocation.grid import ShareGrid, farthest_cells, run_grid, share_axis
from almanac.allocation.grid_store import CellStore
from tests.support import ROOT

AXIS = share_axis(0.04, 0.15, 0.01)
GRID = ShareGrid(AXIS[:3], AXIS[:2], np.array([0.05]))


def ratio(calls, cell):
    calls.append(cell)
    return {"solvency_ratio": 3 - 10 * cell[0] - 5 * cell[1], "solvency_ratio_se": 0.01}


def test_axes_masks_and_seed():
    assert AXIS.tolist() == [share / 100 for share in range(4, 16)]
    assert share_axis(0.04, 0.15, 0.04).tolist() == [0.04, 0.08, 0.12, 0.15]
    assert share_axis(0.05, 0.05, 0.01).tolist() == [0.05]
    grid = ShareGrid(np.array([0.1, 0.6]), np.array([0.0, 0.3, 0.4]), np.array([0.0, 0.1]))
    cells = grid.cells()
    assert len(cells) == 11 and [0.6, 0.3, 0.1] in cells.tolist()
    surface = grid.surface(cells, cells @ [1, 10, 100])
    assert surface.shape == (2, 3, 2) and np.isnan(surface[1, 2, 1]) and surface[1, 1, 0] == pytest.approx(13.1)
    whole = ShareGrid(AXIS, AXIS, np.array([0.05]))
    seed = whole.thinned(4)
    assert seed.equity.tolist() == [0.04, 0.08, 0.12, 0.15]
    assert set(farthest_cells(whole.cells(), seed.cells(), 4)[:, :2].ravel()) == {0.06, 0.1}


def test_cells_saved_by_the_first_release_are_read(tmp_path):
    path = shutil.copy(ROOT / "tests/fixtures/release-0.1/grid-cells.jsonl", tmp_path / "cells.jsonl")
    assert CellStore(path, "example").read()[0.05, 0.04, 0.05] == {"solvency_ratio": 2.3, "solvency_ratio_se": 0.01}
    assert CellStore(path, "other inputs").read() == {}
    calls = []
    result = run_grid(ratio, calls, GRID.cells(), CellStore(path, "example"))
    assert result.resumed == 3 and len(calls) == 4  # the three others, and one saved cell as a check
    assert (
        result.figures["solvency_ratio"].tolist()
        == run_grid(ratio, [], GRID.cells()).figures["solvency_ratio"].tolist()
    )


@pytest.mark.parametrize(
    ("damage", "resumed"),
    [
        (lambda text: text[:-20], 2),
        (lambda text: text + b"\n\xff\x00[1]\n[2]\n", 3),
        (lambda text: text.replace(b'"version": 1', b'"version": 2'), 0),
        (lambda text: text.replace(b"0.01}", b"0.02}"), 0),
        (lambda text: b"", 0),
    ],
    ids=["cut short", "noise", "later version", "other results", "empty"],
)
def test_a_damaged_or_stale_file_never_gives_a_wrong_cell(tmp_path, damage, resumed):
    store = CellStore(tmp_path / "cells.jsonl", "key")
    run_grid(ratio, [], GRID.cells()[:3], store)
    store.path.write_bytes(damage(store.path.read_bytes()))
    result = run_grid(ratio, [], GRID.cells(), store)
    assert result.resumed == resumed and set(result.figures["solvency_ratio_se"]) == {0.01}
    assert len(store.read()) == 6


def test_a_folder_that_cannot_be_written_does_not_stop_the_run(tmp_path):
    (tmp_path / "file").touch()
    store = CellStore(tmp_path / "file" / "cells.jsonl", "key")
    assert len(run_grid(ratio, [], GRID.cells(), store).figures["solvency_ratio"]) == 6
