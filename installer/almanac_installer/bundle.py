"""The Windows wheels that let install.cmd work without a network."""

import subprocess
import sys
import zipfile
from collections.abc import Iterable, Iterator
from email.parser import BytesHeaderParser
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from almanac_installer.layout import InstallError

BUILD_TOOLS = ("hatchling", "editables")
"""What pip needs to install Almanac itself from its folder."""

_WINDOWS = {"os_name": "nt", "sys_platform": "win32", "platform_system": "Windows", "platform_machine": "AMD64"}


def download(requirements: Iterable[str], folder: Path, python: str) -> list[Path]:
    """Download wheels for 64-bit Windows and the given version of Python, such as 3.12.

    pip judges `platform_system == "Windows"` by the computer that it runs on, and so leaves out pywin32 and its like.
    The wheels are therefore read, and pip is asked again for whatever they need on Windows.
    """
    wanted = set(_on_windows(requirements, python))
    while True:
        target = ["--platform", "win_amd64", "--python-version", python, "--only-binary", ":all:"]
        command = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check", *target]
        ended = subprocess.run([*command, "--dest", folder, *sorted(wanted)], capture_output=True, errors="replace")
        if ended.returncode:
            raise InstallError(f"pip could not download the wheels. Check the network.\n{ended.stderr.strip()}")
        wheels = sorted(folder.glob("*.whl"))
        present = {canonicalize_name(wheel.name.partition("-")[0]) for wheel in wheels}
        needed = {line for wheel in wheels for line in _on_windows(_requirements(wheel), python)}
        missing = {line for line in needed - wanted if canonicalize_name(Requirement(line).name) not in present}
        if not missing:
            return wheels
        wanted |= missing


def _on_windows(requirements: Iterable[str], python: str) -> Iterator[str]:
    environment = {**_WINDOWS, "python_version": python, "python_full_version": f"{python}.0", "extra": ""}
    for requirement in map(Requirement, requirements):
        if requirement.marker is None or requirement.marker.evaluate(environment):
            requirement.marker = None
            yield str(requirement)


def _requirements(wheel: Path) -> list[str]:
    with zipfile.ZipFile(wheel) as package:
        name = min((name for name in package.namelist() if name.endswith(".dist-info/METADATA")), key=len)
        return BytesHeaderParser().parsebytes(package.read(name)).get_all("Requires-Dist", [])
