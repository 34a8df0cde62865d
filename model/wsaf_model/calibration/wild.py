"""Wild samples: the few that a glitch made far larger than all the others."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..ports import Samples
from .source import Source, padded

Places = NDArray[np.int64]

_ORDER = 12  # of the predictor
_AROUND = 512  # samples, each side
_BEFORE, _AFTER = 28, 16  # samples; the leakage path spreads a jump over so many
_JUMP_OVER_MEDIAN = 4.0  # of the prediction error; noise gets there once in 65,536 samples


@dataclass(frozen=True, eq=False)
class Tamed:
    """`source`, with a zero at each of the `wild` places."""

    source: Source
    wild: Places

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, span: slice, /) -> Samples:
        return self.blanked(self.source[span], span.indices(len(self))[0])

    def blanked(self, samples: Samples, start: int) -> Samples:
        """The same zeros in a signal that goes with `source[start:]`."""
        places = self.wild[(self.wild >= start) & (self.wild < start + len(samples))] - start
        if not len(places):
            return np.asarray(samples, complex)
        samples = np.array(samples, complex)
        samples[places] = 0
        return samples


def jumps_near(tx: Source, place: int) -> bool:
    """Whether Tx leaves its band there, as at the edge of a symbol.

    A duplexer may pass that far better than the band, and the distortion then has a tall spike.
    """
    piece = padded(tx, place - _AROUND - _ORDER, place + _AROUND)
    rows = sliding_window_view(piece, _ORDER + 1)
    past, present = rows[:, :-1], rows[:, -1]
    error = abs(present - past @ np.linalg.lstsq(past, present, rcond=1e-6)[0])
    near = error[_AROUND - _BEFORE : _AROUND + _AFTER]
    return bool(
        near.max() > _JUMP_OVER_MEDIAN * np.median(error[present != 0] if present.any() else 0)
    )
