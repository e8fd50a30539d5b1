"""Sets Almanac up in .venv on a machine that has only Python, then runs it. Standard library only.

python3 installer/bootstrap.py run scr     any `almanac` command
python3 installer/bootstrap.py test        the tests; further arguments go to pytest
python3 installer/bootstrap.py lint        ruff, mypy and import-linter
python3 installer/bootstrap.py benchmark   the benchmarks; further arguments name some
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
EXTRAS = {"test": "test", "lint": "test,lint", "benchmark": "benchmark"}


def set_up(extras: str) -> None:
    """Install what is missing. Its output goes to standard error, which keeps `--json` clean."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"almanac-{extras or 'core'}.installed"
    if PYTHON.exists() and stamp.is_file() and stamp.read_text(encoding="ascii") == wanted:
        return
    print(f"Setting Almanac up in {ENVIRONMENT}: once only, a minute or two.", file=sys.stderr, flush=True)
    if not PYTHON.exists() or subprocess.run([PYTHON, "-m", "pip", "-V"], capture_output=True).returncode:
        venv.create(ENVIRONMENT, with_pip=True)
    target = f".[{extras}]" if extras else "."
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target]
    if subprocess.run(install, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("pip could not install Almanac's dependencies: see its message above, and check the network.")
    stamp.write_text(wanted, encoding="ascii")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what an old Python runs first
        sys.exit(f"Almanac needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if not arguments:
        print(__doc__)
        return 2
    task, rest = arguments[0], arguments[1:]
    set_up(EXTRAS.get(task, ""))
    if task == "test":
        return subprocess.run([PYTHON, "-m", "pytest", *rest], cwd=ROOT).returncode
    if task == "benchmark":
        return subprocess.run([PYTHON, "-m", "benchmarks", *rest], cwd=ROOT).returncode
    if task == "lint":
        checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
        return max(subprocess.run([PYTHON.with_name(tool), *flags], cwd=ROOT).returncode for tool, *flags in checks)
    return subprocess.run([PYTHON, "-m", "almanac_addin", *arguments]).returncode


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(1)
