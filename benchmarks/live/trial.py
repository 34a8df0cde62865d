"""Signals as the core's ports see them, and what an output is worth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsaf_model import Calibration, Canceller, Config, calibrate, ports
from wsaf_model.metrics import sinr_db
from wsaf_model.radio import SUBFRAME, Scenario, Signals
from wsaf_sim.cancellation.run import Run

HARM_DB = 0.3  # how far below its input an episode may end


@dataclass(frozen=True, eq=False)
class Trial:
    x: NDArray[np.int32]
    y: NDArray[np.int32]
    scored: Signals
    """The end of the signals, over which the SINR is taken."""
    unit: float
    """What one code of the output is in the units of `scored`."""
    channel: Scenario | None = None
    """With it, the SINR is taken inside its channel, and not over the full band."""

    @staticmethod
    def of(
        signals: Signals,
        config: Config,
        calibration: Calibration | None = None,
        last_ms: int = 1,
        channel: Scenario | None = None,
    ) -> "Trial":
        calibration = calibration or calibrate(signals.tx, signals.rx, config)
        chunks = Run(signals.tx, signals.rx, config, calibration).input_codes()
        x, y = (np.concatenate(codes, dtype=np.int32) for codes in zip(*chunks, strict=True))
        end = signals[-last_ms * (round(channel.sample_rate / 1000) if channel else SUBFRAME) :]
        scored = Signals(*(part.copy() for part in (end.tx, end.rx, end.wanted, end.noise)))
        return Trial(x, y, scored, config.table["out"].span.lsb / calibration.rx_gain, channel)

    @property
    def input_db(self) -> float:
        return self._score(self.scored.rx)

    def sinr_db(self, out: ports.Codes | NDArray[np.int32]) -> float:
        output = (out[-len(self.scored) :] * self.unit).view(np.complex128)[:, 0]
        return self._score(output)

    def run(self, core: Canceller) -> float:
        """The SINR after `core`, which goes on from the state that it is in."""
        return self.sinr_db(core.process_codes(self.x, self.y))

    def _score(self, output: NDArray[np.complex128]) -> float:
        parts = np.array([output, self.scored.wanted, self.scored.noise])
        if self.channel:
            hertz = np.fft.fftfreq(len(output), 1 / self.channel.sample_rate)
            # The downlink's last subcarrier is on the edge, and takes half a spacing more.
            edge = (self.channel.bandwidth_hz + self.channel.spacing_hz) / 2
            parts = np.fft.fft(parts)[:, abs(hertz) <= edge]
        return sinr_db(*parts)
