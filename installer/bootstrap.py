"""Sets Almanac up in .venv on a machine that has only Python, then runs it. Standard library only.

python3 installer/bootstrap.py run scr     any `almanac` command
python3 installer/bootstrap.py test        the tests, on up to four cores; further arguments go to pytest
python3 installer/bootstrap.py lint        ruff, mypy and import-linter
python3 installer/bootstrap.py benchmark   the benchmarks; further arguments name some
"""

# An old Python must get as far as the message that it is too old.
from __future__ import annotations

import hashlib
import os
import subprocess
import sys
import venv
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PACKAGES = "Lib/site-packages" if os.name == "nt" else "lib/*/site-packages"
EXTRAS = {"test": ["test"], "lint": ["test", "lint"], "benchmark": ["test", "benchmark"]}
MOST_TEST_WORKERS = 4
"""Each one starts a LibreOffice of its own."""


def set_up(extras: list[str]) -> None:
    """Install what is missing. Its output goes to standard error, which keeps `--json` clean."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamps = [ENVIRONMENT / f"almanac-{name}.installed" for name in ("core", *extras)]
    if all(stamp.is_file() and stamp.read_text(encoding="ascii") == wanted for stamp in stamps) and works("-c", ""):
        return
    print(f"Setting Almanac up in {ENVIRONMENT}: once only, a minute or two.", file=sys.stderr, flush=True)
    if not works("-m", "pip", "-V"):
        stale = not works("-c", "")  # the Python that it was made from has gone
        venv.create(ENVIRONMENT, clear=stale, with_pip=True, symlinks=os.name != "nt")
    target = f".[{','.join(extras)}]" if extras else "."
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target]
    if subprocess.run(install, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("pip could not install Almanac: see its message above. Check the network, and that Excel is closed.")
    for file in ENVIRONMENT.glob(f"{PACKAGES}/*almanac*.pth"):
        make_relative(file)
    for folder in ("engine", "workbooks", "addin"):  # as pip does for what it copies
        subprocess.run([PYTHON, "-m", "compileall", "-qq", ROOT / folder], stdout=sys.stderr)
    for stamp in stamps:
        stamp.write_text(wanted, encoding="ascii")


def works(*arguments: str) -> bool:
    try:
        return subprocess.run([PYTHON, *arguments], capture_output=True).returncode == 0
    except OSError:
        return False


def make_relative(path_file: Path) -> None:
    """It is written in UTF-8, and Python 3.11 reads it in Windows' code page: an accent in a folder would be lost."""
    folders = path_file.read_text(encoding="utf-8").splitlines()
    base = path_file.parent.resolve()
    with suppress(ValueError):  # on another drive
        path_file.write_text("".join(os.path.relpath(base / folder, base) + "\n" for folder in folders), "utf-8")


def run(*command: str | Path, folder: Path | None = None) -> int:
    """Ctrl+C reaches the command too, which is given the time to remove its unfinished files."""
    with subprocess.Popen(command, cwd=folder) as process:
        while True:
            with suppress(KeyboardInterrupt):
                return process.wait()


def pytest_options(given: list[str]) -> list[str]:
    """pytest takes the last of an option, so `-n 0` among those given runs the tests in one process."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return ["-n", str(min(cores, MOST_TEST_WORKERS) if cores > 1 else 0), "--dist", "worksteal", *given]


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what an old Python runs first
        sys.exit(f"Almanac needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if not arguments:
        print(__doc__)
        return 2
    task, rest = arguments[0], arguments[1:]
    set_up(EXTRAS.get(task, []))
    if task == "test":
        return run(PYTHON, "-m", "pytest", *pytest_options(rest), folder=ROOT)
    if task == "benchmark":
        return run(PYTHON, "-m", "benchmarks", *rest, folder=ROOT)
    if task == "lint":
        checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
        return max(abs(run(PYTHON.with_name(tool), *flags, folder=ROOT)) for tool, *flags in checks)
    return run(PYTHON, "-P", "-m", "almanac_addin", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(1)
