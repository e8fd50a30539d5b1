"""A report is saved whole, or rescued, or its loss is said aloud."""

import errno
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from almanac_workbooks.runner import ReportMisplaced, place_report
from almanac_workbooks.writing.saving import save_as_new


@pytest.fixture
def folder(user_folders):
    (user_folders / "out").mkdir()
    return user_folders / "out"


def fill_disk(monkeypatch, times):
    failures = iter(range(times))

    def fsync(descriptor):
        if next(failures, None) is not None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)


@pytest.mark.parametrize("hard_links", [True, False])
def test_runs_at_once_get_different_names(folder, monkeypatch, hard_links):
    if not hard_links:
        monkeypatch.setattr(Path, "hardlink_to", lambda *_: (_ for _ in ()).throw(PermissionError()))
    with ThreadPoolExecutor(8) as pool:
        paths = list(pool.map(lambda n: save_as_new(b"%d" % n, folder / "r.xlsx"), range(16)))
    assert [path.read_bytes() for path in paths] == [b"%d" % n for n in range(16)]
    assert set(folder.iterdir()) == set(paths)


def test_no_file_bears_the_report_s_name_until_it_is_whole(folder, monkeypatch):
    seen = []
    monkeypatch.setattr(os, "fsync", lambda _: seen.extend(path.suffix for path in folder.iterdir()))
    save_as_new(b"new", folder / "r.xlsx")
    assert seen == [".tmp"]


def test_a_report_open_in_excel_is_kept_and_the_new_one_saved_beside_it(folder, monkeypatch):
    (folder / "r.xlsx").write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", lambda *_: (_ for _ in ()).throw(PermissionError(13, "Access is denied")))
    with pytest.raises(ReportMisplaced, match=r"open in Excel.*saved as .*r-2\.xlsx instead"):
        place_report(b"new", "scr", folder / "r.xlsx")
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {"r.xlsx": b"old", "r-2.xlsx": b"new"}


def test_on_a_full_disk_the_report_goes_to_another_folder(folder, monkeypatch):
    fill_disk(monkeypatch, times=2)
    with pytest.raises(ReportMisplaced, match="No space left") as raised:
        place_report(b"new", "scr", None, folder)
    assert raised.value.rescued.read_bytes() == b"new"
    assert list(folder.iterdir()) == []


def test_when_every_disk_is_full_the_loss_is_said(folder, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    (folder / "r.xlsx").write_bytes(b"old")
    fill_disk(monkeypatch, times=99)
    with pytest.raises(ReportMisplaced, match="run the study again"):
        place_report(b"new", "scr", folder / "r.xlsx")
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {"r.xlsx": b"old"}
