"""What each release gave, and the code that observes the same today. See docs/releases.md."""

import json
from pathlib import Path

RELEASES = sorted(path for path in Path(__file__).parent.glob("[0-9]*") if path.is_dir())


def stored(pattern):
    """The matching files of every release."""
    paths = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    assert paths, f"no release has {pattern}"
    return paths


def label(path):
    """A test's id, such as `0.1.0-live`."""
    release = next(folder for folder in (path, *path.parents) if folder in RELEASES)
    return release.name if path == release else f"{release.name}-{path.stem}"


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def broken(released, today, where=""):
    """The places where `today` lacks or changes something. More keys are fine."""
    if not (isinstance(released, dict) and isinstance(today, dict)):
        return [] if released == today else [f"{where}: was {released!r}, is {today!r}"]
    return [
        place
        for key, value in released.items()
        for place in broken(value, today.get(key, "missing"), f"{where}/{key}")
    ]
