"""Options that several commands share."""

import inspect
import json
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from wsaf_model.calibration import Calibration, calibrate
from wsaf_model.config import CLOCKS_PER_SAMPLE, DEFAULT_PRESET, PRESETS, Config
from wsaf_model.errors import InputError

from ..cancellation.pair import CapturePair
from ..cancellation.summary import as_json
from ..captures.capture import MAX_SAMPLE_RATE
from ..captures.reader import FORMATS
from ..support.progress import say

_OF_CAPTURES = ("tx_format", "rx_format", "tx_rate", "rx_rate", "sample_rate", "remove_dc")


def add_config(parser: ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--preset", choices=PRESETS, help=f"default: {DEFAULT_PRESET}")
    group.add_argument("--config", type=Path, metavar="FILE.toml", help="your own configuration")


def add_folding(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--clocks-per-sample",
        type=whole,
        choices=CLOCKS_PER_SAMPLE,
        help="more give a smaller core with the same results (default: the configuration's, or 1)",
    )


def chosen_config(options: Namespace) -> Config:
    preset = options.preset or DEFAULT_PRESET
    config = Config.load(options.config) if options.config else Config.preset(preset)
    clocks = getattr(options, "clocks_per_sample", None)
    return config.replace(clocks_per_sample=clocks) if clocks else config


def config_for_hardware(options: Namespace) -> Config:
    """Warns if the core cannot be folded as far as was asked for."""
    from wsaf_rtl.core import plan_of  # slow to import

    config = chosen_config(options)
    if config.clocks_per_sample > 1 and (shortfall := plan_of(config).shortfall):
        k_g = config.structure.k_g
        warn([f"k_g = {k_g} leaves too few clocks, so the folded core {shortfall}"])
    return config


def add_captures(parser: ArgumentParser, *, required: bool) -> None:
    add = parser.add_argument_group(
        "captures",
        "A FILE is SigMF, raw (.cf32, .sc16, .sc8), NumPy, MATLAB, WAV, .iq.tar, .wv, a logic "
        "analyser's CSV or other text. FILE:PART names a variable, a channel or columns in it: "
        "ila.csv:rx, or both.sc16:1::2 for the second of two interleaved channels.",
    ).add_argument
    for side, source in (("tx", "transmitter"), ("rx", "receiver")):
        add(f"--{side}", metavar="FILE", required=required, help=f"the {source}'s samples")
        add(
            f"--{side}-format",
            choices=FORMATS,
            metavar="TYPE",
            help=f"if the extension does not tell: {', '.join(FORMATS)}",
        )
        add(f"--{side}-rate", type=rate, metavar="HZ", help="its own, whatever the file states")
    add("--sample-rate", type=rate, metavar="HZ", help="for files that do not state it")
    add("--remove-dc", action="store_const", const=True, help="put Rx through a DC notch first")
    add = parser.add_argument_group("calibration").add_argument
    add("--delay", type=whole, metavar="N", help="samples by which Rx lags Tx (default: found)")
    add("--tx-gain", type=positive, metavar="G", help="factor on Tx (default: to a level of 1)")
    add("--rx-gain", type=positive, metavar="G", help="factor on Rx (default: to a level of 0.25)")
    add("--notch", type=finite, metavar="A", help="1 - the pole of Rx's DC notch; 0 for none")


def has_captures(options: Namespace, *theirs: str) -> bool:
    """Refuses the flags for captures without them. `theirs` names more such options."""
    if (options.tx is None) != (options.rx is None):
        raise InputError("--tx and --rx go together; give neither for a simulated link")
    if options.tx is None and (flag := first_given(options, [*_OF_CAPTURES, *theirs])):
        raise InputError(f"{flag} has no effect without --tx and --rx; leave it out")
    return options.tx is not None


def add_scoring(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--wanted", metavar="FILE", help="the wanted signal as it is in Rx, to get the SINR")
    add("--wanted-format", choices=FORMATS, metavar="TYPE", help="as for --rx-format")
    add(
        "--bandwidth",
        type=rate,
        metavar="HZ",
        help="take the figures inside a channel of this occupied, two-sided width (LTE-20: 18e6)",
    )


def config_for_captures(options: Namespace) -> Config:
    config = chosen_config(options)
    return config if options.notch is None else config.replace(notch=options.notch)


def opened_pair(options: Namespace) -> CapturePair:
    names = inspect.signature(CapturePair).parameters
    pair = CapturePair(**{name: value for name, value in vars(options).items() if name in names})
    warn(pair.warnings)
    return pair


def calibrated(
    tx: Any, rx: Any, config: Config, options: Namespace, sample_rate: float | None = None
) -> Calibration:
    given = {name: getattr(options, name) for name in ("tx_gain", "rx_gain", "delay")}
    calibration = calibrate(tx, rx, config, sample_rate=sample_rate, **given)
    warn(calibration.warnings)
    return calibration


def first_given(options: Namespace, names: Iterable[str]) -> str | None:
    """The flag of the first of these options that is on the command line."""
    given = (name for name in names if getattr(options, name) is not None)
    return next(("--" + name.replace("_", "-") for name in given), None)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def print_json(summary: dict[str, Any]) -> None:
    print(json.dumps(as_json(summary), indent=2))


def _number_type(is_right: Callable[[float], bool], wanted: str) -> Callable[[str], float]:
    def parsed(text: str) -> float:
        with suppress(ValueError):
            if is_right(float(text)):
                return float(text)
        raise ArgumentTypeError(f"{text!r} is not {wanted}")

    return parsed


positive = _number_type(lambda x: 0 < x < math.inf, "a positive number, such as 2.5 or 30.72e6")
rate = _number_type(lambda x: 1 <= x <= MAX_SAMPLE_RATE, "a rate from 1 to 1e12 Hz, like 30.72e6")
finite = _number_type(math.isfinite, "a number, such as 0.002")


def whole(text: str) -> int:
    with suppress(ValueError):
        return int(text)  # which a float would round
    return int(_number_type(float.is_integer, "a whole number")(text))


def folder(text: str) -> Path:
    for path in (Path(text), *Path(text).parents):
        if path.exists() and not path.is_dir():
            raise ArgumentTypeError(f"{str(path)!r} is a file; name a folder")
    return Path(text)
