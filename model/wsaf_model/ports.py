"""Between real numbers and the integer codes on the core's ports."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .config import Config
from .errors import InputError
from .fixed.formats import Format, to_codes
from .fixed.recording import Row
from .structure import Controls

Codes = NDArray[np.int64]
Reals = NDArray[np.float64]
Samples = NDArray[np.complex128]


def as_vector(samples: ArrayLike, name: str) -> Samples:
    try:
        values = np.asarray(samples, complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} is no array of numbers; pass a vector of complex samples"
        ) from None
    if values.ndim != 1:
        raise InputError(f"{name} has the shape {values.shape}; pass a vector of complex samples")
    return values


def as_samples(samples: ArrayLike, name: str, start: int = 0) -> Samples:
    """`start` is where these samples lie in a longer signal, for the message."""
    if not np.isfinite(values := as_vector(samples, name)).all():
        sample = start + np.argmin(np.isfinite(values))
        raise InputError(f"{name}[{sample}] is NaN or infinite; remove or zero it")
    return np.ascontiguousarray(values)


def in_lsbs(samples: ArrayLike, row: Row) -> NDArray[np.float64]:
    """Complex samples as [sample, part], in units of the port's last bit."""
    return as_samples(samples, row.entry.name).view(np.float64).reshape(-1, 2) * (1 / row.span.lsb)


def encode(samples: ArrayLike, row: Row) -> tuple[Codes, int]:
    """What a converter with the port's format gives, and how many parts overflowed."""
    parts = in_lsbs(samples, row)
    if row.format.rounding == "half_even":
        rounded = np.rint(parts, out=parts)
    else:
        rounded = np.floor(parts)
        if row.format.rounding == "half_up":
            rounded += parts - rounded >= 0.5
    low, high = row.span.low, row.span.high
    if row.format.overflow == "wrap":
        limited = (rounded - low) % (high - low + 1) + low
    else:
        limited = np.clip(rounded, low, high)
    return limited.astype(np.int64), int(np.count_nonzero(limited != rounded))


def decode(codes: NDArray[Any], row: Row) -> NDArray[Any]:
    """The values that `codes` stand for; for a complex signal the last axis is its two parts."""
    values = np.ascontiguousarray(codes * row.span.lsb)
    return values.view(complex)[..., 0] if row.entry.complex else values


def control_values(config: Config, controls: Controls | None = None) -> dict[str, Any]:
    """Those that this structure has ports for: of the configuration's own, or of `controls`."""
    return {
        name: (0,) * row.shape[0] if value is None else value
        for name, value in vars(controls or config.controls).items()
        if (row := config.table[name]).used
    }


def control_codes(config: Config, controls: Controls | None = None) -> dict[str, Codes]:
    """The integers to put on the control ports."""
    return {
        name: _codes_of(value, config.table[name].format, config.table[name].span.signed).copy()
        for name, value in control_values(config, controls).items()
    }


@lru_cache(maxsize=256)
def _codes_of(value: float | tuple[int, ...], target: Format, signed: bool) -> Codes:
    return to_codes(value, target, signed=signed)
