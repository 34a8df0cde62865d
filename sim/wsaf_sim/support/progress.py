"""Progress on standard error, for runs that last long enough to need it."""

import sys
from typing import Any


def progress_bar(label: str, total: int, *, show: bool = True) -> Any:
    """A log file gets an update every 15 seconds, a terminal several a second."""
    from tqdm import tqdm  # slow to import

    interval = 0.2 if sys.stderr.isatty() else 15
    return tqdm(
        desc=label,
        total=total,
        unit=" samples",
        unit_scale=True,
        delay=max(interval, 1),
        mininterval=interval,
        maxinterval=max(interval, 10),
        leave=False,
        disable=not show,
    )


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
