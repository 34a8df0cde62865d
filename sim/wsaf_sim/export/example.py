"""The stimulus that comes with an exported folder: LTE leakage, and each command once."""

import numpy as np

from wsaf_model.calibration import calibrate
from wsaf_model.config import Config
from wsaf_model.ports import Codes
from wsaf_model.radio import SUBFRAME, Scenario
from wsaf_rtl.bus.registers import Command, Mode
from wsaf_rtl.bus.sizes import LAG_MARGIN, LAGS

from .settings import on_register_steps, settings_for
from .stimulus import Write

_BEATS = 1200
_BURST = 400
_CONVERTER_RMS = 4000


def example(config: Config, length: int = _BEATS) -> tuple[Codes, list[Write]]:
    length = max(length, 2 * LAGS * config.calibrator)  # which also fill a period of the meters
    signals = Scenario().generate(-(-length // SUBFRAME))
    tx, rx = (np.rint(part * _CONVERTER_RMS / part.std()) for part in (signals.tx, signals.rx))
    scales: dict[str, float | None] = {"tx": 1.0, "rx": 1.0}
    calibration = on_register_steps(calibrate(tx, rx, config), scales)
    writes = [
        Write(0, name, value, word)
        for name, values in settings_for(config, calibration, scales).registers.items()
        for word, value in enumerate(np.ravel(values).tolist())
    ]
    writes += [
        Write(0, "command", Command.COMMIT),
        Write(600, "mode", Mode.FREEZE | Mode.DRAIN_ON_LAST),
        Write(600, "command", Command.COMMIT | Command.SNAPSHOT),
        Write(700, "mode", Mode.BYPASS | Mode.DRAIN_ON_LAST),
        Write(700, "command", Command.COMMIT | Command.CLEAR),
        Write(900, "mode", 0),
        Write(900, "command", Command.COMMIT | Command.LOAD),
    ]
    if config.calibrator:
        writes[:0] = [
            Write(0, "sweeps", 2),
            Write(0, "lag", LAG_MARGIN + calibration.delay),
            Write(0, "command", Command.MEASURE),
        ]
    count = np.arange(length)
    samples = (part[:length] for side in (tx, rx) for part in (side.real, side.imag))
    tags = count % _BURST == _BURST - 1, count % 251
    return np.column_stack([*samples, *tags]).astype(np.int64), writes
