"""Putting a file in place whole, or not at all."""

import itertools
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def save(content: bytes, path: Path) -> None:
    """Write beside `path`, then move: a reader sees the old file or the whole new one."""
    with _beside(content, path) as temporary:
        temporary.replace(path)


def save_as_new(content: bytes, path: Path) -> Path:
    """Save under `path`, or `name-2`, `name-3`... if that is taken. Two runs at once get different names."""
    others = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    with _beside(content, path) as temporary:
        return next(name for name in itertools.chain([path], others) if _claim(temporary, name))


@contextmanager
def _beside(content: bytes, path: Path) -> Iterator[Path]:
    temporary = path.with_name(f".almanac-{secrets.token_hex(6)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield temporary
    finally:
        temporary.unlink(missing_ok=True)


def _claim(temporary: Path, path: Path) -> bool:
    """Give the finished file a name that is free, in one step, so that a killed process leaves nothing under it."""
    try:
        if os.name == "nt":
            temporary.rename(path)  # Windows refuses a name that is taken
        else:
            _link(temporary, path)
    except FileExistsError:
        return False
    return True


def _link(temporary: Path, path: Path) -> None:
    try:
        path.hardlink_to(temporary)
    except FileExistsError:
        raise
    except OSError:  # a memory stick or a network share may have no hard links
        path.touch(exist_ok=False)
        temporary.replace(path)
