"""Installing and uninstalling, for one user: three files, no registry entry and no automation of Excel."""

import hashlib
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from almanac.folders import cache_folder
from almanac_installer.layout import InstallError, Record, Roots, configuration_bytes


def install(roots: Roots, addin: bytes, warm: Callable[[], None] | None = None) -> list[Path]:
    """Place the add-in or upgrade it, then let `warm` compile the engine. Returns the files placed."""
    configuration = configuration_bytes(roots)
    _refuse_store_python(roots.python_home)
    _refuse_if_open(roots.addin)
    record = Record.read(roots)
    for file in (roots.addin, roots.configuration):
        record.created_folders += [str(folder) for folder in file.parents if not folder.exists()]
        file.parent.mkdir(parents=True, exist_ok=True)
    record.addin_sha256 = hashlib.sha256(addin).hexdigest()
    _place(record.content(), roots.record, roots.record.parent)
    _place(configuration, roots.configuration, roots.configuration.parent)
    # Excel opens whatever is in XLSTART, so not even a temporary file goes there.
    _place(addin, roots.addin, roots.addin.parents[1])
    if warm:
        before = _kernel_folders()
        try:
            warm()
        finally:
            record.kernel_folders = sorted({*record.kernel_folders, *(_kernel_folders() - before)})
            _place(record.content(), roots.record, roots.record.parent)
    return [roots.addin, roots.configuration, roots.record]


def uninstall(roots: Roots) -> list[Path]:
    """Remove what `install` placed, and nothing else. Returns what was removed."""
    _refuse_if_open(roots.addin)
    record = Record.read(roots)
    removed = [file for file in (roots.addin, roots.configuration, roots.record) if file.exists()]
    for file in removed:
        file.unlink()
    for name in sorted(_kernel_folders().intersection(record.kernel_folders)):
        shutil.rmtree(cache_folder() / "kernels" / name, ignore_errors=True)
        removed.append(cache_folder() / "kernels" / name)
    for folder in (*roots.addin.parents, *roots.configuration.parents):
        if str(folder) in record.created_folders:
            with suppress(OSError):  # something else has been put in it since
                folder.rmdir()
                removed.append(folder)
    return removed


def _refuse_store_python(home: Path) -> None:
    """Windows diverts what a packaged program writes in AppData to a private copy: all would seem to be in place."""
    if "windowsapps" in (part.lower() for part in home.parts):
        raise InstallError(
            "This Python comes from the Microsoft Store, so Excel would not see the add-in that it places. "
            "Install Python from python.org, delete Almanac's .venv folder, then try again."
        )


def _refuse_if_open(addin: Path) -> None:
    """Windows lets nobody write to a file that Excel has loaded."""
    try:
        addin.open("r+b").close()
    except FileNotFoundError:
        return
    except PermissionError:
        remedy = "Close every Excel window, then try again. Nothing was changed."
        raise InstallError(f"Excel has {addin} open, or the file is read-only. {remedy}") from None


def _place(content: bytes, path: Path, staging: Path) -> None:
    temporary = staging / f"{path.name}.tmp"
    try:
        temporary.write_bytes(content)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _kernel_folders() -> set[str]:
    return {folder.name for folder in cache_folder().glob("kernels/*")}
