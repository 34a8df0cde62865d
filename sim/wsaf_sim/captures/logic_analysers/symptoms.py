"""What the values on a bus show of its coding and its pace, which no logic analyser states."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..text_samples import Pairs
from .probe import Probe

_SURE_ROWS = 32
_SLOW_STEP = 4  # LSB; a slow signal repeats values by itself


def of(pairs: Pairs, iq: Sequence[Probe]) -> Iterator[str]:
    if len(pairs) < _SURE_ROWS:
        return
    if sign := _between_samples(pairs):
        yield f"{sign}, as if the clock were faster than the samples; probe their valid strobe too"
    for values, probe in zip(pairs.T, iq, strict=True):
        if values.min() >= 0 and _hugs_both_ends(
            values, top := 1 << int(values.max()).bit_length()
        ):
            bits = top.bit_length() - 1
            yield (
                f"{str(probe)!r} looks like {bits} bits with no sign extension; "
                f"if it is, name only bits {bits - 1} to 0"
            )
            return
        if _hugs_both_ends(values + 2.0 ** (probe.width - 1), 2**probe.width):
            yield f"{str(probe)!r} looks like offset binary, and was read as two's complement"
            return


def changes(pairs: Pairs) -> NDArray[np.intp]:
    """The rows that differ from the one before."""
    return np.flatnonzero(np.diff(pairs, axis=0).any(1)) + 1


def _between_samples(pairs: Pairs) -> str | None:
    """What the bus seems to do in clocks that bring no sample."""
    at, filled = changes(pairs), pairs.any(1)
    lengths = np.diff(at)
    if len(lengths) < _SURE_ROWS / 4:
        return None
    fast = np.median(abs(pairs[at] - pairs[at - 1]).sum(1)) > _SLOW_STEP
    if fast and np.count_nonzero(np.diff(filled)) > len(at) / 2:
        return f"{1 - filled.mean():.0%} of the rows are zero"
    if np.mean(lengths > 1) > 0.25 and (fast or lengths.min() > 1):
        return f"a value stays for {lengths.mean():.3g} rows on average"
    return None


def _hugs_both_ends(values: NDArray[np.float64], top: int) -> bool:
    """Of 0 to `top`, as when zero lies there. A full-scale sine has 67 % in the outer half."""
    near = np.minimum(values, top - values) / top
    both = 0.1 < np.mean(values < top / 2) < 0.9
    return bool(both and np.mean(near < 0.25) > 0.8 and len(np.unique(values[near < 0.1])) > 8)
