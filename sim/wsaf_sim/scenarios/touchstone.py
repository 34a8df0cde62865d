"""A measured duplexer, from a Touchstone file to the scenario's taps."""

import io
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsaf_model.errors import InputError
from wsaf_model.ports import Samples
from wsaf_model.radio.duplexer import FITTED_HZ, fitted_taps

from ..support.extras import optional
from ..support.files import quoted
from .files import read_text
from .touchstone_text import canonical

_MAX_BYTES = 1 << 27
_HALF_CHANNEL_HZ = 10e6
_FEWEST_POINTS = 5


def duplexer_taps(path: Path, ports: tuple[int, int], carrier_hz: float) -> tuple[Samples, float]:
    """For the path from the first of `ports` to the second; and the error of their fit, in dB."""
    hertz, s = read_network(path)
    if max(ports) > s.shape[1]:
        raise InputError(f"{quoted(path)} has no port {max(ports)}, only {s.shape[1]}; set ports")
    offsets, response = hertz - carrier_hz, s[:, ports[1] - 1, ports[0] - 1]
    if offsets[0] > 1 - _HALF_CHANNEL_HZ or offsets[-1] < _HALF_CHANNEL_HZ - 1:
        raise InputError(
            f"{quoted(path)} covers {hertz[0] / 1e6:g} to {hertz[-1] / 1e6:g} MHz, and the carrier "
            f"is {carrier_hz / 1e6:g} MHz; set carrier_hz at least 10 MHz inside that range"
        )
    near = abs(offsets) <= FITTED_HZ
    if np.count_nonzero(response[near]) < _FEWEST_POINTS:
        raise InputError(
            f"{quoted(path)} has under {_FEWEST_POINTS} values of S{ports[1]}{ports[0]} near the "
            "carrier; check the ports, or measure with a finer step"
        )
    return fitted_taps(offsets, response)


def read_network(path: Path) -> tuple[NDArray[np.float64], Samples]:
    """The frequencies, and S as [frequency, to, from]."""
    # Not skrf.Network, which tries to unpickle a file first.
    parser = optional("skrf.io.touchstone", "lab", "a Touchstone duplexer").Touchstone
    text = read_text(path, _MAX_BYTES)
    try:
        file = io.StringIO(canonical(text))
        file.name = path.name  # its extension gives the number of ports
        with warnings.catch_warnings(action="ignore"):
            hertz, s = parser(file).get_sparameter_arrays()
    except MemoryError:
        raise
    except Exception as error:  # the parser has no exception of its own
        raise InputError(
            f"cannot read {quoted(path)} as Touchstone ({str(error)[:60]!r}); export it again, "
            "with decimal points, and with .s2p, .s3p or so for its number of ports"
        ) from None
    if not (len(hertz) and np.isfinite(s).all() and (np.diff(hertz) >= 0).all()):
        raise InputError(
            f"{quoted(path)} does not hold finite values at rising frequencies; export it again"
        )
    return hertz, s
