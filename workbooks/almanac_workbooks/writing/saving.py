"""Putting a file in place whole, or not at all."""

import itertools
import os
import secrets
from pathlib import Path


def save(content: bytes, path: Path) -> None:
    """Write beside `path`, then move: a reader sees the old file or the whole new one."""
    temporary = path.with_name(f".almanac-{secrets.token_hex(6)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def save_as_new(content: bytes, path: Path) -> Path:
    """Save under `path`, or `name-2`, `name-3`... if that is taken. Two runs at once get different names."""
    for number in itertools.count(1):
        candidate = path if number == 1 else path.with_stem(f"{path.stem}-{number}")
        try:
            candidate.touch(exist_ok=False)
        except FileExistsError:
            continue
        try:
            save(content, candidate)
        except BaseException:
            candidate.unlink(missing_ok=True)
            raise
        break
    return candidate
