"""The testbench's own stimulus: the core's stress, random use of every register, and a link."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from wsaf_model.calibration import calibrate
from wsaf_model.config import Config
from wsaf_model.fixed import Span
from wsaf_model.ports import Codes, control_codes
from wsaf_model.radio import SUBFRAME, Scenario
from wsaf_rtl.bus.registers import Command, Mode, Register, register_map
from wsaf_rtl.bus.sizes import GAIN, LAG_MARGIN, LAGS, MAX_TX_DELAY, SAMPLE_BITS, USER_BITS

from ..cosim.stimulus import Burst
from ..cosim.stress import stress
from .program import BENCH, Bench, Write
from .register_values import on_register_steps, settings_for

Program = tuple[Codes, list[Write]]
"""Beats, and the writes between them."""

_TELLING_EPISODES = 20
_UNFILLED = 100  # beats that meet the zeros of the delay line from before the reset
_LINK = 14_000  # beats, in which the core converges and its steps fall
_WORTH_A_LOOK = 300  # samples of a burst; a restart in the next would wipe out a fault's traces

_BEATS = 1200
_BURST = 400
_CONVERTER_RMS = 4000


def regression(config: Config, beats: int | None = None) -> Program:
    """Or else its first `beats`, which are the most telling."""
    rng = np.random.default_rng(1)
    episodes = [on_the_buses(config, episode) for episode in stress(config).episodes()]
    telling, others = episodes[:_TELLING_EPISODES], episodes[_TELLING_EPISODES:]
    rows, writes = joined([*telling, random_use(config, rng), *others, _link(config, rng)])
    return rows[:beats], [write for write in writes if beats is None or write.beat <= beats]


def joined(programs: Iterable[Program]) -> Program:
    """Each ends with a look at all its state, and a reset with samples in flight."""
    parts, writes, start = [], [], 0
    for rows, own in programs:
        writes += [write._replace(beat=start + write.beat) for write in own]
        start += len(rows)
        writes += [*_look(start), Write(start, BENCH.name, Bench.RESET)]
        parts.append(rows)
    return np.concatenate(parts), writes[:-1]


def on_the_buses(config: Config, episode: Sequence[Burst]) -> Program:
    """What gives the core behind the buses this episode, as far as the stream's bits allow."""
    table, lag = config.table, config.structure.rx_delay
    start = {"tx_gain": unit_gain(table["x"].span), "rx_gain": unit_gain(table["y"].span)}
    writes = _words(0, start | {"tx_delay": lag} | dict(episode[0].learnt))
    sent, command = 0, Command.COMMIT | (Command.LOAD if episode[0].learnt else 0)
    for burst in episode:
        beat, flags = sent and sent + lag, burst.inputs()
        mode = Mode.FREEZE * int(flags["freeze"][0]) | Mode.BYPASS * int(flags["bypass"][0])
        controls = control_codes(config, burst.controls)
        writes += _words(beat, controls | {"mode": mode})
        writes.append(Write(beat, "command", command | Command.CLEAR * int(flags["clear"][0])))
        sent, command = sent + len(burst), Command.COMMIT
        if len(burst) >= _WORTH_A_LOOK and burst is not episode[-1]:
            writes += _look(sent + lag)
    parts = [
        np.hstack([_samples(b.x, table["x"].span), _samples(b.y, table["y"].span)]) for b in episode
    ]
    rows = np.pad(np.concatenate(parts), [(0, lag), (0, 2)], "wrap")
    rows[:, 4:] &= [1, (1 << USER_BITS) - 1]
    return rows, writes


def random_use(config: Config, rng: Generator, rounds: int = 24) -> Program:
    """Any value in any register, and any commands together, in a stream of random beats."""
    registers = register_map(config)
    values = [r for r in registers.values() if r.writable and r.kind != "command"]
    lengths = rng.geometric(1 / 40, rounds)
    lengths[rounds // 2] += MAX_TX_DELAY  # which fills the delay line
    lengths[0] += _UNFILLED + registers["latency"].reset[0]
    writes = [
        Write(0, BENCH.name, Bench.READ),
        Write(0, "tx_delay", MAX_TX_DELAY),
        Write(0, "command", Command.COMMIT),
        *_look(_UNFILLED + registers["latency"].reset[0]),
    ]
    for beat in np.cumsum(lengths).tolist():
        writes += _words(beat, {r.name: _any_of(r, rng) for r in values if rng.random() < 0.5})
        command = int(rng.integers(registers["command"].span.high + 1)) & ~Command.MEASURE
        writes.append(Write(beat, "command", command))
        writes += [Write(beat, BENCH.name, Bench.READ)] * (rng.random() < 0.3)
    writes.append(Write(beat, BENCH.name, Bench.MISUSE))
    half = 1 << SAMPLE_BITS - 1
    samples = rng.integers(-half, half, (beat, 4)) >> rng.choice([0, 0, 3, 6, 9], (beat, 1))
    tags = rng.random(beat) < 0.01, rng.integers(1 << USER_BITS, size=beat)
    return np.column_stack([samples, *tags]), writes


def unit_gain(port: Span) -> int:
    """The gain at which the stream's full scale is that of the core's port."""
    return int(np.clip(2.0 ** (GAIN.frac + port.width - 1 - port.frac), 1, 1 << GAIN.width - 1))


def _link(config: Config, rng: Generator) -> Program:
    rows, writes = example(config, _LINK)
    if config.calibrator:  # whose memories show one place at a time
        for lag in (0, 1, LAGS - 1, *rng.integers(LAGS, size=12).tolist()):
            writes += [Write(len(rows), "lag", lag), Write(len(rows), BENCH.name, Bench.READ)]
    return rows, writes


def _any_of(register: Register, rng: Generator) -> Codes:
    codes = rng.integers(register.span.low, register.span.high + 1, register.count)
    return codes >> max(int(rng.integers(-register.span.width, register.span.width)), 0)


def _samples(codes: Codes, port: Span) -> Codes:
    return codes << SAMPLE_BITS >> port.width


def _words(beat: int, values: Mapping[str, ArrayLike]) -> list[Write]:
    return [
        Write(beat, name, value, word)
        for name, codes in values.items()
        for word, value in enumerate(np.ravel(codes).tolist())
    ]


def _look(beat: int) -> list[Write]:
    return [Write(beat, "command", Command.SNAPSHOT), Write(beat, BENCH.name, Bench.READ)]


def example(config: Config, length: int = _BEATS) -> Program:
    """LTE leakage, and each command once."""
    length = max(length, 2 * LAGS * config.calibrator)  # which also fill a period of the meters
    signals = Scenario().generate(-(-length // SUBFRAME))
    tx, rx = (np.rint(part * _CONVERTER_RMS / part.std()) for part in (signals.tx, signals.rx))
    scales: dict[str, float | None] = {"tx": 1.0, "rx": 1.0}
    calibration = on_register_steps(calibrate(tx, rx, config), scales)
    writes = _words(0, settings_for(config, calibration, scales).registers)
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
