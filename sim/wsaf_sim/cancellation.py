"""Cancelling a capture: from the user's units to the core's ports, through an engine, and back."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from wsaf_model import checks, ports
from wsaf_model.calibration import Calibration, Source, calibrate, padded
from wsaf_model.config import Config
from wsaf_model.errors import InputError
from wsaf_model.ports import Samples

Engine = Literal["float", "fixed", "rtl"]
ENGINES: tuple[Engine, ...] = get_args(Engine)
CHUNK = 1 << 16
_DIVERGED = 1e12  # in the units of the port, where Rx is about 0.25


@dataclass(frozen=True)
class Cancellation:
    output: Samples
    """Rx minus the replica, in Rx's units and aligned with it."""
    calibration: Calibration
    overflows: dict[str, int]
    """The signals that saturated, and how often. The engine `rtl` counts only x and y."""


def cancel(
    tx: ArrayLike,
    rx: ArrayLike,
    config: Config | None = None,
    *,
    engine: Engine = "fixed",
    tx_gain: float | None = None,
    rx_gain: float | None = None,
    delay: int | None = None,
) -> Cancellation:
    """Calibrates what is not given, then runs the core over the samples from a cold start."""
    config = config or Config.preset()
    tx, rx = ports.as_samples(tx, "tx"), ports.as_samples(rx, "rx")
    calibration = calibrate(tx, rx, config, tx_gain=tx_gain, rx_gain=rx_gain, delay=delay)
    run = Run(tx, rx, config, calibration)
    output = np.concatenate(list(run.outputs(engine)))
    return Cancellation(output, calibration, run.overflows)


class Run:
    """One pass over a calibrated capture, in chunks."""

    def __init__(self, tx: Source, rx: Source, config: Config, calibration: Calibration) -> None:
        self.config = calibration.applied_to(config)
        self.overflows: dict[str, int] = {}
        self._tx, self._rx, self._calibration = tx, rx, calibration

    def inputs(self) -> Iterator[tuple[Samples, Samples]]:
        """x and y in the ports' units, with the distortion's peak on the lead tap."""
        shift = self._calibration.delay - self.config.structure.lead
        for start in range(0, len(self._rx), CHUNK):
            y = self._rx[start : start + CHUNK] * self._calibration.rx_gain
            x = padded(self._tx, start - shift, start - shift + len(y)) * self._calibration.tx_gain
            yield x, y

    def input_codes(self) -> Iterator[tuple[ports.Codes, ports.Codes]]:
        for x, y in self.inputs():
            yield self._encode("x", x), self._encode("y", y)

    def outputs(self, engine: Engine) -> Iterator[Samples]:
        checks.choice("engine", engine, ENGINES)
        for chunk in self._through_rtl() if engine == "rtl" else self._through_model(engine):
            yield chunk / self._calibration.rx_gain

    def _through_model(self, arithmetic: Literal["float", "fixed"]) -> Iterable[Samples]:
        from wsaf_model.core.canceller import Canceller  # slow to import

        canceller = Canceller(self.config, arithmetic)
        for x, y in self.inputs():
            with np.errstate(over="ignore", invalid="ignore"):
                output = canceller.process(x, y)
            if not (abs(output) < _DIVERGED).all():
                raise InputError("the float twin diverged; check the gains, or lower controls.mu")
            yield output
        self.overflows = {name: count for name, count in canceller.overflows.items() if count}

    def _through_rtl(self) -> Iterable[Samples]:
        from .cosim.native import NativeCore  # slow to import

        with NativeCore(self.config) as core:
            for codes in core.stream(self.input_codes()):
                yield ports.decode(codes, self.config.table["out"])

    def _encode(self, name: str, samples: Samples) -> ports.Codes:
        codes, overflows = ports.encode(samples, self.config.table[name])
        if overflows:
            self.overflows[name] = self.overflows.get(name, 0) + overflows
        return codes
