"""Where wsaf keeps what it can download or compile again."""

import os
from pathlib import Path

import platformdirs


def cache_dir() -> Path:
    """The folder for downloaded tools and compiled code. It may not exist yet."""
    folder = os.environ.get("WSAF_CACHE") or platformdirs.user_cache_dir("wsaf")
    return Path(folder).expanduser().absolute()
