"""What `wsaf sim` runs on. It judges the scenario by SINR, and a capture by power."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wsaf_model import ports
from wsaf_model.calibration import Calibration, Feed, Source
from wsaf_model.config import Config
from wsaf_model.metrics import PowerMeter
from wsaf_model.ports import Codes, Samples
from wsaf_model.radio import SUBFRAME, Scenario

Calibrate = Callable[[Source, Source], Calibration]


@dataclass(frozen=True)
class Chunk:
    x: Codes
    y: Codes
    parts: Samples
    """[sample, part] in Rx's units: Rx, then the wanted signal and the noise where known."""


class Material(Protocol):
    title: str
    length: float
    config: Config
    calibration: Calibration

    def chunks(self) -> Iterator[Chunk]: ...


class CaptureMaterial:
    def __init__(self, tx: Source, rx: Source, config: Config, calibrate: Calibrate) -> None:
        self.title = f"Capture of {len(rx):,} samples"
        self.length = float(len(rx))
        self.calibration = calibrate(tx, rx)
        self._rx, self._feed = rx, Feed(tx, rx, config, self.calibration)
        self.config = self._feed.config

    def chunks(self) -> Iterator[Chunk]:
        start = 0
        for x, y in self._feed.input_codes():
            yield Chunk(x, y, self._rx[start : start + len(x)][:, None])
            start += len(x)


class ScenarioMaterial:
    length = np.inf

    def __init__(self, seed: int, config: Config, calibrate: Calibrate) -> None:
        self._scenario = scenario = Scenario(seed=seed)
        self.title = (
            f"LTE-20 uplink, {scenario.blocks} RB, {scenario.leakage_dbm:g} dBm of leakage, "
            f"SNR {scenario.snr_db:g} dB"
        )
        start = scenario.generate(2)
        self.calibration = calibrate(start.tx, start.rx)
        self.config = self.calibration.applied_to(config)

    def chunks(self) -> Iterator[Chunk]:
        table, calibration = self.config.table, self.calibration
        shift = calibration.delay - self.config.structure.rx_delay
        ahead, tx = self._scenario.stream(), np.zeros(max(shift, 0), complex)
        waiting, skip = [], max(-shift, 0)
        for signals in ahead:
            tx, skip = np.r_[tx, signals.tx[skip:]], max(skip - SUBFRAME, 0)
            waiting.append(signals)
            if len(tx) >= SUBFRAME:  # an advanced Tx reaches into the next subframe
                now = waiting.pop(0)
                x = ports.encode(tx[:SUBFRAME] * calibration.tx_gain, table["x"])[0]
                y = ports.encode(now.rx * calibration.rx_gain, table["y"])[0]
                yield Chunk(x, y, np.stack([now.rx, now.wanted, now.noise], 1))
                tx = tx[SUBFRAME:]


class Judge:
    """Takes the output of a run in order, and measures its last half."""

    def __init__(self, material: Material, samples: int) -> None:
        self._material = material
        self._windows = {"after": range(samples // 2, samples)}
        if samples >= 8 * SUBFRAME and material.length == np.inf:
            self._windows["early"] = range(2 * SUBFRAME, 4 * SUBFRAME)
        self._meters: dict[tuple[str, str], PowerMeter] = {}
        self._parts: list[Samples] = []
        self.position = 0

    def expect(self, chunk: Chunk) -> None:
        self._parts.append(chunk.parts)

    def take(self, codes: Codes) -> None:
        output = ports.decode(codes, self._material.config.table["out"])
        output /= self._material.calibration.rx_gain
        pending = np.concatenate(self._parts)
        parts, self._parts = pending[: len(output)], [pending[len(output) :]]
        for label, window in self._windows.items():
            inside = slice(*(max(edge - self.position, 0) for edge in (window.start, window.stop)))
            rx, *known = parts[inside].T
            signals = {"rx": rx - sum(known), "out": output[inside] - sum(known)}
            for name, values in (
                signals | dict(zip(("wanted", "noise"), known, strict=False))
            ).items():
                self._meters.setdefault((label, name), PowerMeter()).add(values)
        self.position += len(output)

    def figures(self) -> dict[str, float]:
        if ("after", "wanted") not in self._meters:
            before, after = (self._meters["after", name].db for name in ("rx", "out"))
            return {"power_before_db": before, "power_after_db": after}
        sinr = {f"sinr_{label}_db": self._sinr_db(label, "out") for label in self._windows}
        return {"sinr_before_db": self._sinr_db("after", "rx")} | sinr

    def _sinr_db(self, label: str, residual: str) -> float:
        wanted, noise, rest = (self._meters[label, n].power for n in ("wanted", "noise", residual))
        return float(10 * np.log10(wanted / (noise + rest)))
