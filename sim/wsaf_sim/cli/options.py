"""Options that several commands share."""

import json
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wsaf_model.calibration import Calibration, calibrate
from wsaf_model.config import DEFAULT_PRESET, PRESETS, Config
from wsaf_model.errors import InputError

from ..captures import Capture, open_capture
from ..progress import say


def add_config(parser: ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--preset", choices=PRESETS, help=f"default: {DEFAULT_PRESET}")
    group.add_argument("--config", type=Path, metavar="FILE.toml", help="your own configuration")


def chosen_config(options: Namespace) -> Config:
    if options.config:
        return Config.load(options.config)
    return Config.preset(options.preset or DEFAULT_PRESET)


def add_captures(parser: ArgumentParser, *, required: bool) -> None:
    add = parser.add_argument
    add("--tx", type=Path, required=required, help="the transmitter's samples: .cf32 or SigMF")
    add("--rx", type=Path, required=required, help="the receiver's samples, at the same rate")
    add("--sample-rate", type=positive, metavar="HZ", help="for files that do not state it")
    add("--delay", type=whole, metavar="N", help="samples by which Rx lags Tx (default: found)")
    add("--tx-gain", type=positive, metavar="G", help="factor on Tx (default: to a level of 1)")
    add("--rx-gain", type=positive, metavar="G", help="factor on Rx (default: to a level of 0.25)")


@dataclass(frozen=True)
class Captures:
    tx: Capture
    rx: Capture
    sample_rate: float | None

    @staticmethod
    def open(options: Namespace) -> "Captures":
        tx, rx = open_capture(options.tx), open_capture(options.rx)
        stated = {"Tx": tx.sample_rate, "Rx": rx.sample_rate, "--sample-rate": options.sample_rate}
        rates = {name: rate for name, rate in stated.items() if rate}
        if rates and not math.isclose(min(rates.values()), max(rates.values()), rel_tol=1e-9):
            listed = ", ".join(f"{name} {rate:.10g} Hz" for name, rate in rates.items())
            raise InputError(f"the sample rates differ ({listed}); resample, or correct the flag")
        return Captures(tx, rx, next(iter(rates.values()), None))


def calibrated(tx: Any, rx: Any, config: Config, options: Namespace) -> Calibration:
    given = {name: getattr(options, name) for name in ("tx_gain", "rx_gain", "delay")}
    calibration = calibrate(tx, rx, config, **given)
    for warning in calibration.warnings:
        say(f"warning: {warning}")
    return calibration


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def print_json(summary: dict[str, Any]) -> None:
    """The level of silence, -inf dB, becomes null: JSON has no infinity."""
    plain = json.loads(json.dumps(summary), parse_constant=lambda _: None)
    print(json.dumps(plain, indent=2))


def positive(text: str) -> float:
    value = _number(text)
    if not 0 < value < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a positive number, such as 2.5 or 30.72e6")
    return value


def whole(text: str) -> int:
    value = _number(text)
    if not value.is_integer():
        raise ArgumentTypeError(f"{text!r} is not a whole number")
    return int(value)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
