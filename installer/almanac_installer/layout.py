"""Where the add-in and its configuration go, and the record of what was placed."""

import json
import os
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path, PureWindowsPath

from almanac.errors import InputError

ADDIN_NAME = "almanac.xlam"
"""Workbooks store it with each formula, so it never changes and holds no version."""

RECORD_FORMAT = 1

NOT_WINDOWS = (
    "The add-in needs desktop Excel on Windows. On this system the command line works, and so do its workbooks and "
    "reports, in Excel for Mac or LibreOffice; ALM_ formulas and the ribbon do not."
)


class InstallError(OSError):
    """The computer is not in a state to go on. The message gives the remedy."""


@dataclass(frozen=True)
class Roots:
    """A user's folders and Python. They are parameters so that all of the installer runs on any system."""

    appdata: Path
    profile: Path
    interpreter: Path = Path(sys.executable)
    code_page: str = "mbcs" if os.name == "nt" else "cp1252"
    """That of the system, in which VBA reads files and xlwings starts Python."""
    python_home: Path = Path(sys.base_prefix)

    @property
    def addin(self) -> Path:
        """Excel loads, and trusts by default, what is in XLSTART."""
        return self.appdata / "Microsoft" / "Excel" / "XLSTART" / ADDIN_NAME

    @property
    def configuration(self) -> Path:
        return self.profile / ".almanac" / "almanac.conf"

    @property
    def record(self) -> Path:
        return self.profile / ".almanac" / "installed.json"


@dataclass
class Record:
    """What the installer placed. The files themselves are those of `Roots`."""

    addin_sha256: str = ""
    created_folders: list[str] = field(default_factory=list)
    """Removed with the add-in if nothing else is in them."""
    kernel_folders: list[str] = field(default_factory=list)
    """Compiled while installing: their names, in the cache's folder of kernels."""

    def content(self) -> bytes:
        return json.dumps({"format": RECORD_FORMAT, **asdict(self)}, indent=2).encode()

    @classmethod
    def read(cls, roots: Roots) -> "Record":
        """Empty if there is none or if it is damaged, so that installing again always mends."""
        try:
            content = json.loads(roots.record.read_bytes())
            if content.pop("format") > RECORD_FORMAT:
                raise InstallError(f"{roots.record} was written by a later Almanac. Uninstall with that version.")
            return cls(**content)
        except (FileNotFoundError, ValueError, TypeError, KeyError, AttributeError):
            return cls()


def configuration_bytes(roots: Roots) -> bytes:
    """xlwings' settings. True and False are written in English, whatever the language of Windows."""
    settings = {"INTERPRETER_WIN": str(roots.interpreter), "DEBUG UDFS": "False", "SHOW CONSOLE": "False"}
    text = "".join(f'"{key}","{value}"\r\n' for key, value in settings.items())
    remedy = f"Move Almanac to a folder such as {PureWindowsPath('C:/Almanac')}, and install it from there."
    if unfit := set('%"') & set(str(roots.interpreter)):
        raise InputError(f"Excel cannot start {roots.interpreter}, whose path holds {min(unfit)}. {remedy}")
    try:
        return text.encode(roots.code_page)
    except UnicodeEncodeError:
        problem = "whose path has letters from outside this computer's code page"
        raise InputError(f"Excel cannot start {roots.interpreter}, {problem}. {remedy}") from None
