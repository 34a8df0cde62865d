"""Constant tables, which the model and the RTL share. fxpmath quantises them."""

import numpy as np
from fxpmath import Fxp
from numpy.typing import ArrayLike, NDArray

from .fixed.formats import Format
from .structure import Structure

FXPMATH_ROUNDING = {"floor": "floor", "half_up": "nearest_posinf", "half_even": "around"}

# Twice the B-spline basis matrix, by spline order. The rows weigh ν², ν and 1.
DOUBLED_BASIS = {
    2: ((0, 0), (-2, 2), (2, 0)),
    3: ((1, -2, 1), (-2, 2, 0), (1, 1, 0)),
}

# The additions for a live link; docs/live.md explains each. Levels are in the ports' units.
TX_ON = 1 / 8
TX_LOUD = 3 / 8
R_LOW, R_HIGH = 3 / 8, 1.0
KEEP, LEAK, GROW, SHRINK = range(4)
RESCALE_FRAC = 10
RESCALE_FACTORS = (0, 0, 1, -32)  # h, in w·(1 + h); each is one shift
Q_LEAK_LOG2 = 8  # any weaker, and q and the trend drift apart within a second
TREND_PIVOT = 3
B_STEP_LOG2 = -3  # over the spline's step
TOP_GEAR = 7
GEAR_DROP_LOG2 = 8
GUARD_MARGIN_LOG2 = 7
PEAK_DECAY_LOG2 = 5  # in each block
GOOD, POOR, UPSET, RUINED = range(4)
E_LOW_LOG2 = 5
BIN_START = 0.5
BIN_FLOOR = 3 / 64
BIN_GAIN_RANGE = (-8, 7)
COUNTER_MODULUS = 1 << 32


def to_codes(values: ArrayLike, target: Format, *, signed: bool = True) -> NDArray[np.int64]:
    """The integers that stand for constant `values`. A constant never wraps."""
    fixed = Fxp(
        np.asarray(values, float),
        signed,
        target.width,
        target.frac,
        rounding=FXPMATH_ROUNDING[target.rounding],
        overflow="saturate",
    )
    return np.asarray(fixed.val, np.int64)


def transform_matrix(structure: Structure) -> NDArray[np.float64]:
    """D[bin, tap]: the orthonormal DCT-II, or the identity when the transform is off."""
    taps = structure.taps
    if not structure.transform:
        return np.eye(taps)
    k, m = np.ogrid[:taps, :taps]
    matrix = np.sqrt(np.where(k, 2, 1) / taps) * np.cos(np.pi * k * (2 * m + 1) / (2 * taps))
    # Ties must round the same way whatever the last bit of this machine's cosine is.
    return np.asarray(matrix.round(12))


def cosine_codes(structure: Structure) -> NDArray[np.int64]:
    """D in the format `cosine`. Magnitudes are rounded, so that the rows stay (anti)symmetric."""
    matrix = transform_matrix(structure)
    return np.sign(matrix).astype(np.int64) * to_codes(np.abs(matrix), structure.formats["cosine"])


def start_weights(structure: Structure) -> NDArray[np.float64]:
    """The real w after reset: an impulse at the lead tap, seen through the transform."""
    return structure.start_gain * transform_matrix(structure)[:, structure.lead]
