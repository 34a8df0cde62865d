"""Whether the core eats into a wanted signal that nobody has given us.

A narrow signal changes little while an update goes round the loop, so the loop can predict it from
its own recent error, with no help from Tx. The power then falls, just as if distortion had gone.
"""

from dataclasses import dataclass

import numpy as np

from wsaf_model.ports import Samples

from . import fits
from .diagnosis import Diagnosis
from .levels import Levels, Reals

_LAGS = (24, 32, 48)  # samples
_NARROW = 0.2  # correlation at one of those; four resource blocks at 30.72 MS/s have 0.5
_LEAST_SHARE = 0.002  # of the output's power, and enough to cost 5 dB at an SNR of 30 dB
_LEAST_NEEDLESS_SHARE = 2e-4  # the same for 1 dB, where there is no distortion to excuse it
_EATEN_OVER_FALL = 0.25
_PROBE = 0.25  # its amplitude over the output's
_NEW_OVER_FALL = 0.1


@dataclass(frozen=True)
class Harm:
    eaten: float = 0.0
    """Over the output's power: what the core took without help from Tx, and so did not cancel."""
    likely: bool = False
    """That the output is worse than Rx."""


def harm_in(diagnosis: Diagnosis) -> Harm:
    y, output = _settled(diagnosis.y), _settled(diagnosis.output)
    power = float(output.var())
    if len(diagnosis.y) < fits.MIN_SAMPLES or not power or diagnosis.drifting:
        return Harm()
    fall, replica = float(y.var()) / power - 1, float((y - output).var()) / power
    if replica < (_LEAST_SHARE if diagnosis.delay_stands_out else _LEAST_NEEDLESS_SHARE):
        return Harm()
    if not diagnosis.delay_stands_out and diagnosis.follows_envelope:
        return _among_tones(y, output, fall)
    if not is_narrow(output) and (diagnosis.delay_stands_out or not is_narrow(y)):
        return Harm()

    # With Rx moved in time, Tx explains none of it, and whatever the core takes is eaten.
    moved = _moved(diagnosis.rx)
    inside = diagnosis.channel.whole(moved)
    eaten = _taken(inside, inside - diagnosis.trial(moved)) / power
    # A true replica takes as much power off Rx as it has itself.
    if eaten > max(_LEAST_SHARE, _EATEN_OVER_FALL * fall) or fall < replica / 2:
        return Harm(max(eaten, 0), likely=True)

    # Distortion keeps the loop busier than that, so add a faint copy of the output to the real Rx.
    probe = _moved(diagnosis.output)
    response = diagnosis.trial(diagnosis.rx + _PROBE * probe) - diagnosis.trial(diagnosis.rx)
    return Harm(max(_taken(probe, probe - response / _PROBE) / power, 0))


def _among_tones(y: Samples, output: Samples, fall: float) -> Harm:
    """Distortion has a tone on both sides of DC. Subtracting a lone tone puts in its image."""
    before, after = _spectrum(y), _spectrum(output)
    new = np.maximum(after - 2 * before, 0).sum() / after.sum()
    return Harm(max(fall, 0), likely=True) if new > _NEW_OVER_FALL * max(fall, 1) else Harm()


def is_narrow(signal: Samples) -> bool:
    signal = signal - signal.mean()
    best = max(abs(np.vdot(signal[:-lag], signal[lag:])) for lag in _LAGS)
    return bool(best > _NARROW * np.vdot(signal, signal).real)


def _taken(signal: Samples, replica: Samples) -> float:
    """The power that goes because `replica` correlates with `signal`."""
    signal, replica = _settled(signal), _settled(replica)
    return 2 * float(np.vdot(signal - signal.mean(), replica).real) / len(signal)


def _moved(signal: Samples) -> Samples:
    return np.roll(signal, round(len(signal) * 0.382))  # no whole number of a looped Tx's periods


def _settled(signal: Samples) -> Samples:
    return signal[len(signal) // 2 :]


def _spectrum(signal: Samples) -> Reals:
    levels = Levels(len(signal), spectrum=True)
    levels.add(signal - signal.mean())
    return levels.spectrum()[1]
