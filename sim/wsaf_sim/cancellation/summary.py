"""The result of `wsaf cancel`, as JSON and as the lines that the terminal and the report show."""

from dataclasses import dataclass
from typing import Any

from wsaf_model.calibration import Calibration

from .diagnosis import Diagnosis
from .measurement import Measurement, decibels

# These saturate in ordinary running, by design, and would only alarm.
ROUTINE_SATURATIONS = ("dc", "v", "r_centred", "nu_square")

_LITTLE_DB = 1.0
_MISSED_SHARE = 0.05  # of Rx's power
_SETTLING = 20_000  # samples


@dataclass(frozen=True)
class Summary:
    engine: str
    algorithm: str | None
    """The filter that ran in place of the core."""
    sample_rate: float | None
    calibration: Calibration
    measurement: Measurement
    diagnosis: Diagnosis
    overflows: dict[str, int]
    host_corrections: list[str]
    warnings: list[str]

    @property
    def samples(self) -> int:
        return len(self.diagnosis.survey.rx)

    @property
    def cancellation_db(self) -> float:
        return self.measurement.cancellation_db(drifting=self.diagnosis.drifting)

    def to_json(self) -> dict[str, Any]:
        measured, found = self.measurement, self.diagnosis.distortion_found
        drifting = self.diagnosis.drifting
        sinr = measured.sinr_db(drifting=drifting) if measured.has_wanted else (None, None)
        return {
            "engine": self.engine,
            "algorithm": self.algorithm,
            "samples": self.samples,
            "sample_rate": self.sample_rate,
            **vars(self.calibration),
            "power_before_db": float(decibels(measured.before.power)),
            "power_after_db": float(decibels(measured.after.power)),
            "distortion_found": found,
            "cancellation_db": self.cancellation_db if found else None,
            "sinr_before_db": sinr[0],
            "sinr_after_db": sinr[1],
            "overflows": self.overflows,
            "host_corrections": self.host_corrections,
            "warnings": self.warnings,
        }

    def lines(self) -> list[tuple[str, str]]:
        facts = self.to_json()
        through = f"the engine {self.engine}"
        if self.algorithm:
            through = f"{self.algorithm} in floating point, which is not the core"
        lines = [
            ("Samples", f"{self.samples:,}, through {through}"),
            (
                "Calibration",
                f"delay {facts['delay']}, Tx gain {facts['tx_gain']:.6g}, "
                f"Rx gain {facts['rx_gain']:.6g}",
            ),
            ("Power before", f"{facts['power_before_db']:.2f} dB"),
            ("Power after", f"{facts['power_after_db']:.2f} dB"),
            ("Cancellation", self.verdict()),
        ]
        if self.measurement.has_wanted:
            before, after = facts["sinr_before_db"], facts["sinr_after_db"]
            where = self.measurement.settled_part
            lines.append(("SINR", f"{before:.1f} dB before, {after:.1f} dB after, in {where}"))
        counts = [f"{s} {n:,}" for s, n in self.overflows.items() if s not in ROUTINE_SATURATIONS]
        if counts:
            lines.append(("Saturations", ", ".join(counts)))
        return lines + [("By the host", correction) for correction in self.host_corrections]

    def verdict(self) -> str:
        if not self.diagnosis.distortion_found:
            return "none: no distortion in Rx correlates with Tx"
        fall = self.cancellation_db
        figure = f"{round(fall, 1) + 0:.1f} dB in {self.measurement.settled_part}"
        return figure if fall >= _LITTLE_DB else f"{figure}: {self._why_little()}"

    def _why_little(self) -> str:
        if self.samples < _SETTLING:
            return f"the core needs about {_SETTLING:,} samples to settle"
        share = self.diagnosis.envelope_share_of_all
        follows = f"about {share:.0%} of Rx's power follows the Tx envelope"
        if self.warnings:
            return f"{follows}; see the warnings"
        if share < 1 - 10 ** (-max(self.cancellation_db, 0) / 10) + _MISSED_SHARE:
            return f"only {follows}, so there is little to remove"
        return f"yet {follows}; try a --delay a few samples off, or another filter or preset"
