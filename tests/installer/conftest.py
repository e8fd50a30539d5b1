import sys

import pytest

from almanac_installer.layout import Roots


@pytest.fixture
def roots(tmp_path, monkeypatch):
    """A Windows user with an awkward name, and a Python that has xlwings' libraries beside it."""
    profile = tmp_path / "Zoé d'Arc & fils"
    (profile / "AppData" / "Roaming").mkdir(parents=True)
    monkeypatch.setenv("ALMANAC_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("ALMANAC_REPORTS_DIR", str(tmp_path / "reports"))
    interpreter = tmp_path / "l'été" / ".venv" / "Scripts" / "python.exe"
    interpreter.parent.mkdir(parents=True)
    interpreter.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n', encoding="utf-8")
    interpreter.chmod(0o755)
    for bits in (32, 64):
        (interpreter.parents[1] / f"xlwings{bits}-0.37.8.dll").touch()
    return Roots(profile / "AppData" / "Roaming", profile, interpreter)
