"""The script that a new user runs first. Its download of the dependencies is what CI itself starts with."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT


@pytest.fixture
def bootstrap(tmp_path, monkeypatch):
    """The script, in a checkout with an awkward name."""
    spec = importlib.util.spec_from_file_location("bootstrap", ROOT / "installer" / "bootstrap.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    root = tmp_path / "Zoé d'Arc"
    root.mkdir()
    (root / "pyproject.toml").write_bytes(b"first")
    for name in ("PYTHON", "ENVIRONMENT", "ROOT"):
        monkeypatch.setattr(module, name, root / getattr(module, name).relative_to(ROOT))
    return module


@pytest.fixture
def installs(bootstrap, monkeypatch):
    """What pip is asked to install, in a real environment. Like pip, it leaves a path file in UTF-8."""
    asked, run, create = [], subprocess.run, bootstrap.venv.create

    def pretend(command, **options):
        if "pip" not in command:
            return run(command, **options)
        if "install" in command:
            asked.append(command[-1])
            (packages,) = bootstrap.ENVIRONMENT.glob(bootstrap.PACKAGES)
            (packages / "_almanac_alm.pth").write_text(str(bootstrap.ROOT / "engine"), encoding="utf-8")
        return run([command[0], "-c", ""])

    monkeypatch.setattr(bootstrap.subprocess, "run", pretend)
    monkeypatch.setattr(bootstrap.venv, "create", lambda folder, with_pip, **options: create(folder, **options))
    return asked


def test_it_installs_again_only_for_a_new_need_an_upgrade_or_a_python_that_has_gone(bootstrap, installs):
    for task in ("lint", "test", "run"):
        bootstrap.set_up(bootstrap.EXTRAS.get(task, []))
    assert installs == [".[test,lint]"]
    (bootstrap.ROOT / "pyproject.toml").write_bytes(b"second")
    bootstrap.set_up([])
    bootstrap.PYTHON.unlink()
    bootstrap.set_up([])
    bootstrap.set_up(["test"])
    assert installs[1:] == [".", ".", ".[test]"]


def test_the_code_is_found_under_an_accent_whatever_the_code_page(bootstrap, installs):
    (bootstrap.ROOT / "engine").mkdir()
    (bootstrap.ROOT / "engine" / "found.py").touch()
    bootstrap.set_up([])
    legacy = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert subprocess.run([bootstrap.PYTHON, "-c", "import found"], env=legacy).returncode == 0


def test_a_command_gives_its_own_exit_status(bootstrap):
    assert bootstrap.run(Path(sys.executable), "-c", "raise SystemExit(2)") == 2
