"""The result of a run, as JSON and as the lines that the terminal and the report show."""

import json
from dataclasses import dataclass, field
from typing import Any

from wsaf_model.calibration import Calibration

from .hardware import Hardware
from .hindsight.findings import Findings
from .levels import decibels
from .measurement import Measurement
from .method import Method
from .pair import Pair
from .verdict import Verdict

# These saturate in ordinary running, by design, and would only alarm.
ROUTINE_SATURATIONS = ("dc", "v", "r_centred", "nu_square", "filter_step", "pa_step")

_NOTABLE_DB = 0.5


@dataclass(frozen=True)
class Summary:
    """docs/report.md explains the fields, which are named as in the JSON."""

    engine: str
    algorithm: str | None
    samples: int
    sample_rate: float | None
    bandwidth: float | None
    calibration: Calibration
    power_before_db: float
    power_after_db: float
    distortion_found: bool
    cancellation_db: float | None
    sinr_before_db: float | None
    sinr_after_db: float | None
    overflows: dict[str, int]
    host_corrections: list[str]
    warnings: list[str]
    verdict: str
    unremoved_db: float | None
    better_preset: str | None
    causes: dict[str, str] | None
    advice: dict[str, float] | None
    _findings: Findings | None = field(repr=False)
    _settled_part: str = field(repr=False)
    _clipped_db: float = field(repr=False)
    _hardware: Hardware | None = field(repr=False)

    @staticmethod
    def of(
        method: Method,
        pair: Pair,
        calibration: Calibration,
        measured: Measurement,
        verdict: Verdict,
        overflows: dict[str, int],
        warnings: list[str],
        hardware: Hardware,
    ) -> "Summary":
        findings = verdict.findings
        before, after = (None, None) if pair.wanted is None else measured.sinr_db()
        return Summary(
            engine=method.engine,
            algorithm=method.algorithm,
            samples=len(pair.rx),
            sample_rate=pair.sample_rate,
            bandwidth=measured.channel.bandwidth,
            calibration=calibration,
            power_before_db=float(decibels(measured.before.power)),
            power_after_db=float(decibels(measured.after.power)),
            distortion_found=verdict.cancellation_db is not None,
            cancellation_db=verdict.cancellation_db,
            sinr_before_db=before,
            sinr_after_db=after,
            overflows=overflows,
            host_corrections=pair.host_corrections(calibration.delay),
            warnings=warnings,
            verdict=verdict.text,
            unremoved_db=findings.unremoved_db if findings else None,
            better_preset=findings.better_preset if findings else None,
            causes=findings.causes if findings else None,
            advice=findings.advice if findings else None,
            _findings=findings,
            _settled_part=measured.settled_part,
            _clipped_db=measured.clipped_db(),
            _hardware=None if method.algorithm else hardware,
        )

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        facts = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        del facts["calibration"], facts["verdict"]
        hardware = self._hardware and self._hardware.to_json(self.calibration)
        if self._hardware and self.engine == "rtl":
            facts["samples_per_clock"] = self._hardware.config.samples_per_clock
        return as_json(vars(self.calibration) | facts | {"hardware": hardware})

    def lines(self) -> list[tuple[str, str]]:
        """What the command prints, as labels and texts."""
        found, through = self.calibration, f"the engine {self.engine}"
        if self.algorithm:
            through = f"{self.algorithm} in floating point, which is not the core"
        gains = f"Tx gain {found.tx_gain:.6g}, Rx gain {found.rx_gain:.6g}"
        lines = [
            ("Samples", f"{self.samples:,}, through {through}"),
            ("Calibration", f"delay {found.delay}, {gains}"),
        ]
        if self.bandwidth:
            edge = self.bandwidth / 2e6
            scope = "every figure" + " but those of hindsight" * bool(self._findings)
            lines.append(("Channel", f"{-edge:g} to {edge:g} MHz, for {scope}"))
        after = f"{self.power_after_db:.2f} dB"
        if self._clipped_db > _NOTABLE_DB:
            after += f"; Rx's port alone takes off {self._clipped_db:.1f} dB"
        lines += [
            ("Power before", f"{self.power_before_db:.2f} dB"),
            ("Power after", after),
            ("Cancellation", self.verdict),
        ]
        if self.sinr_before_db is not None:
            sinr = f"{self.sinr_before_db:.1f} dB before, {self.sinr_after_db:.1f} dB after"
            lines.append(("SINR", f"{sinr}, in {self._settled_part}"))
        counts = [f"{s} {n:,}" for s, n in self.overflows.items() if s not in ROUTINE_SATURATIONS]
        if counts:
            lines.append(("Saturations", ", ".join(counts)))
        lines += [("By the host", correction) for correction in self.host_corrections]
        return lines + (self._findings.lines() if self._findings else [])

    def __str__(self) -> str:
        return "\n".join(f"{label:14}{text}" for label, text in self.lines())


def as_json(facts: dict[str, Any]) -> dict[str, Any]:
    """The level of silence, -inf dB, becomes null: JSON has no infinity."""
    return dict(json.loads(json.dumps(facts), parse_constant=lambda _: None))
