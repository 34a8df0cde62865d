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
    changes = _changes(pairs)
    lengths = np.diff(changes)
    if len(lengths) >= _SURE_ROWS / 4 and np.mean(lengths > 1) > 0.25:
        steps = abs(pairs[changes] - pairs[changes - 1]).sum(1)
        if lengths.min() > 1 or np.median(steps) > _SLOW_STEP:
            yield (
                f"a value stays for {lengths.mean():.3g} rows on average, as if the clock were "
                "faster than the samples; probe their valid strobe too"
            )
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


def misses_no_value(strobe: NDArray[np.bool_], pairs: Pairs) -> bool:
    """Whether it comes and goes, and comes for every value that the bus takes."""
    at = np.flatnonzero(strobe)
    return 1 < len(at) < len(strobe) and bool(np.diff(np.searchsorted(at, _changes(pairs))).all())


def is_steady(strobe: NDArray[np.bool_]) -> bool:
    at = np.flatnonzero(strobe)
    return bool(np.diff([-1, *at, len(strobe)]).max() <= 2 * np.median(np.diff(at)))


def _changes(pairs: Pairs) -> NDArray[np.intp]:
    return np.flatnonzero(np.diff(pairs, axis=0).any(1)) + 1


def _hugs_both_ends(values: NDArray[np.float64], top: int) -> bool:
    """Of 0 to `top`, as when zero lies there. A full-scale sine has 67 % in the outer half."""
    near = np.minimum(values, top - values) / top
    both = 0.1 < np.mean(values < top / 2) < 0.9
    return bool(both and np.mean(near < 0.25) > 0.8 and len(np.unique(values[near < 0.1])) > 8)
