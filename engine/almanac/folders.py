"""Where Almanac keeps its per-user files."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Files that can be rebuilt, such as compiled kernels. ALMANAC_CACHE_DIR moves them."""
    return Path(os.environ.get("ALMANAC_CACHE_DIR") or platformdirs.user_cache_dir("almanac", appauthor=False))
