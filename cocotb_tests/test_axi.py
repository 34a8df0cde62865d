"""`wsaf_axi` under cocotbext-axi, with each access mirrored in the model at its stamp."""

import json
from pathlib import Path

import numpy as np
import pytest

from wsaf_model import Config
from wsaf_rtl.bus.lite import OKAY, SLVERR
from wsaf_rtl.bus.registers import Command, Mode, output_bits, register_map
from wsaf_rtl.bus.sizes import LAG_MARGIN, LAGS, MAX_TX_DELAY
from wsaf_rtl.emit.verilog import AXI_TOP
from wsaf_sim.cosim.compilers import last_words
from wsaf_sim.cosim.simulators import run_bench
from wsaf_sim.cosim.words import packed
from wsaf_sim.export.regression import example
from wsaf_sim.integration.model import LAST, AxiModel, Refused
from wsaf_sim.support.builds import axi_verilog_for

LIVE = Config.preset("small")
# No size is a power of two, so each index has codes that it must not reach.
RADIO = Config.preset("radio").replace(
    taps=9, update_interval=3, control_points=10, replica_taps=3, k_g=8
)
CALIBRATING = Config.preset("paper").replace(taps=4, control_points=8, calibrator=True)
# Bin gains as registers, a longer Rx delay, other rules at the inputs, and 32-bit output lanes.
ODD = Config.preset("paper").replace(
    taps=9,
    control_points=9,
    transform=False,
    k_g=3,
    formats={
        "x": {"rounding": "floor", "overflow": "wrap"},
        "y": {"width": 18, "frac": 15, "rounding": "half_up"},
        "e": {"width": 18, "frac": 15},
    },
)
FOLDED = ODD.replace(taps=5, spline="linear", k_g=10, clocks_per_sample=4)
CORES = [
    pytest.param(LIVE, id="live"),
    pytest.param(ODD, id="odd"),
    pytest.param(RADIO, id="radio", marks=pytest.mark.slow),
    pytest.param(FOLDED, id="folded"),
    pytest.param(LIVE.replace(clocks_per_sample=2), id="live_folded", marks=pytest.mark.slow),
    pytest.param(RADIO.replace(clocks_per_sample=4), id="radio_folded", marks=pytest.mark.slow),
]


class Plan:
    """Steps for the bench: an access, a number of beats to wait for, or a word that it knows."""

    def __init__(self, config, length, bursts):
        self.config, self.registers = config, register_map(config)
        self.rng = np.random.default_rng(length)
        beats, writes = example(config)
        self.beats = np.resize(beats, (length, 6))
        self.beats[:, LAST] = self.rng.random(length) < bursts / length
        self.beats[-1, LAST] = 1
        self.beats[50:54, :4] = [[-32768], [32767], [-32768], [1]]
        self.steps = []
        for write in writes:
            if not write.beat:
                self.write(write.register, write.value, write.word)

    def write(self, name, value, word=0):
        self.steps.append([self.registers[name].addresses[word], int(value) % (1 << 32)])

    def commit(self, **settings):
        for name, value in settings.items():
            self.write(name, value)
        self.write("command", Command.COMMIT)

    def read_all(self, *kinds):
        for register in self.registers.values():
            if register.kind in kinds:
                self.steps += [[address, None] for address in register.addresses]

    def meddle(self):
        """Random words for a few registers, one read, and then random commands."""
        rng = self.rng
        registers = [r for r in self.registers.values() if r.kind in ("setting", "state")]
        for register in rng.choice(registers, 2):
            top = 12 if register.name == "tx_delay" else 1 << rng.integers(33)
            self.write(register.name, rng.integers(top), rng.integers(register.count))
        self.steps.append([int(rng.choice(rng.choice(registers).addresses)), None])
        self.write("mode", rng.integers(8) & rng.integers(8) | rng.integers(2) * Mode.DRAIN_ON_LAST)
        self.write("command", rng.integers(32))

    def run(self, simulator, stalls):
        """Checks the output and every access against the model, and gives what the bench saw."""
        self.steps.append("finish")
        self.write("command", Command.SNAPSHOT | Command.DRAIN)
        self.steps.append("settle")
        self.read_all("identity", "command", "status", "setting", "direct", "state")
        plan = {name: self.registers[name].address for name in ("command", "stamp")}
        plan |= {"frames": frames(self.beats, 16), "steps": self.steps, "stalls": stalls}
        Path("plan.json").write_text(json.dumps(plan))
        verilog, bench = axi_verilog_for(self.config), f"{__package__}.axi_bench"
        assert run_bench(simulator, verilog, AXI_TOP, bench, Path.cwd()), last_words(
            Path("bench.log")
        )
        seen = json.loads(Path("seen.json").read_text())

        self.model, self.stamps = AxiModel(self.config), [0]
        accesses = [step for step in self.steps if isinstance(step, list)]
        for access, (response, value) in zip(accesses, seen["accesses"], strict=True):
            if access[0] == plan["command"] and access[1] is not None:
                self.model.send(self.beats[self.stamps[-1] : value])
                self.stamps.append(value)
                value = None
            assert (response, value) == mirrored(self.model, *access), f"at {access[0]:#x}"
        assert len(seen["given_at"]) == len(self.beats)
        assert seen["output"] == frames(self.model.receive(), output_bits(self.config))
        return seen

    def final(self, name):
        return self.model.read(self.registers[name].address)


def mirrored(model, address, word, size=4):
    try:
        if word is None:
            return OKAY, model.read(address)
        return OKAY, model.write(address, word, strobes=(1 << size) - 1)
    except Refused:
        return SLVERR, 0 if word is None else None


def frames(rows, bits):
    bursts = np.split(rows, np.flatnonzero(rows[:, -2]) + 1)[:-1]
    return [[packed(burst[:, :-2], bits).tolist(), burst[:, -1].tolist()] for burst in bursts]


@pytest.mark.parametrize("config", CORES)
def test_stalls_and_accesses_in_mid_stream(simulator, config):
    plan = Plan(config, 1500, bursts=40)
    plan.steps += ["start", 200]
    plan.write("command", Command.SNAPSHOT)
    plan.read_all("state")
    for _ in range(25):
        plan.meddle()
    plan.commit(mode=0, tx_gain=100_000, rx_gain=100_000)
    plan.steps += [[0x0FC, None], [0x0FC, 1], [0x000, 1], [0x084, 0x77, 1], [0x5FC, 1]]
    seen = plan.run(simulator, stalls=True)
    assert [response for response, _ in seen["accesses"]].count(SLVERR) == 5
    assert min(plan.final("tx_clips"), plan.final("rx_clips")) > 0
    assert len({*plan.stamps} - {0, 1500}) >= 15, "too few commands fell inside the stream"


@pytest.mark.parametrize("config", CORES)
def test_a_state_restored_before_the_first_beat(simulator, config):
    """The pipeline fills with zeros, and what the loaded state makes of those must not count."""
    plan = Plan(config, 120, bursts=1)
    for name, register in plan.registers.items():
        if register.kind == "state":
            top = register.span.high >> (3 if name in ("w", "q", "ab") else 0)
            for word in range(register.count):
                plan.write(name, plan.rng.integers(top * 3 // 4, top), word)
    plan.write("command", Command.LOAD)
    plan.steps.append("start")
    plan.run(simulator, stalls=False)


def test_firmware_loads_and_holds_the_replica_filter(simulator):
    plan = Plan(RADIO, 500, bursts=1)
    taps, blend = [(-1) ** k * (k + 1) << 16 for k in range(6)], 1 << 16
    plan.write("command", Command.SNAPSHOT)  # so that the load leaves the rest as it is
    for word, tap in enumerate(taps):
        plan.write("h_out", tap, word)
    plan.write("blend", blend)
    plan.write("hold_filter", 1)
    plan.write("command", Command.COMMIT | Command.LOAD)
    plan.steps += ["start", 100]
    plan.write("command", Command.CLEAR)
    plan.steps.append(250)
    plan.write("command", Command.SNAPSHOT)
    first = sum(isinstance(step, list) for step in plan.steps)
    kept = [*plan.registers["h_out"].addresses, plan.registers["blend"].address]
    plan.steps += [[address, None] for address in kept]
    # The filter learns from the replica, which is still flat so soon after a restart.
    plan.write("ab", plan.registers["ab"].span.high // 8)
    plan.write("command", Command.LOAD)
    plan.commit(hold_filter=0)
    read = [word for _, word in plan.run(simulator, stalls=False)["accesses"][first:][: len(kept)]]
    assert read == [value % (1 << 32) for value in (*taps, blend)]
    assert plan.model.read(kept[0]) != read[0], "once released, it must learn again"


def test_behind_a_64_bit_bus(simulator):
    """Its converter reads both halves of a word, and writes the other half with no strobes."""
    plan = Plan(LIVE, 100, bursts=1)
    mapped = [address for register in plan.registers.values() for address in register.addresses]
    both_halves = sorted({address ^ half for address in mapped for half in (0, 4)})
    assert plan.registers["features"].address + 4 in both_halves
    first = len(plan.steps)
    # One byte on, cocotbext-axi sends a write of no bytes as a transfer with no strobes.
    plan.steps += [[address + 1, 0, 0] for address in both_halves]
    plan.steps += [[address, None] for address in both_halves]
    plan.steps += [[0x024, 1], [0x028, None], "start"]
    responses = [response for response, _ in plan.run(simulator, stalls=False)["accesses"]]
    expected = [OKAY] * 2 * len(both_halves) + [SLVERR] * 2
    assert responses[first:][: len(expected)] == expected


def test_a_beat_each_clock_whatever_is_written(simulator):
    """Also the longest Tx delay, before and after the line has filled."""
    plan = Plan(LIVE, 2400, bursts=5)
    plan.read_all("status")
    plan.write("w", 1 << 20, 3)
    plan.write("command", Command.CLEAR)  # which the load must cancel
    plan.write("command", Command.LOAD)
    plan.steps += ["start", 100]
    plan.write("command", Command.SNAPSHOT | Command.CLEAR)
    plan.commit(mode=Mode.BYPASS)
    plan.write("command", Command.LOAD)
    plan.commit(mode=Mode.FREEZE)
    plan.commit(mode=0, tx_delay=1024)
    plan.steps.append(1900)
    plan.commit(tx_delay=MAX_TX_DELAY)
    seen = plan.run(simulator, stalls=False)
    taken, given = np.array(seen["taken_at"]), np.array(seen["given_at"])
    assert (np.diff(taken) == 1).all()
    latency = plan.final("latency")
    assert set((given - taken)[:-latency]) == {latency + 12}  # as docs/integration.md says


def test_a_folded_core_takes_a_beat_in_every_fourth_clock_whatever_is_written(simulator):
    plan = Plan(FOLDED, 200, bursts=2)
    plan.steps += ["start", 20]
    for command in Command.SNAPSHOT, Command.LOAD, Command.CLEAR, Command.COMMIT:
        plan.write("command", command)
    seen = plan.run(simulator, stalls=False)
    taken, given = np.array(seen["taken_at"]), np.array(seen["given_at"])
    assert (np.diff(taken) == 4).all()
    latency = plan.final("latency")
    assert set((given - taken)[:-latency]) == {4 * latency + 16 + 4}  # as docs/folding.md says


@pytest.mark.slow
def test_the_calibrator_measures_from_its_stamp(simulator):
    """A second `measure` cuts the first short, and the padding of a drain does not count."""
    plan = Plan(CALIBRATING, 2 * LAGS + 200, bursts=3)
    plan.beats[2000:2100, :4] = plan.rng.choice([-32768, 32767], (100, 4))
    plan.commit(mode=Mode.DRAIN_ON_LAST)
    plan.steps += ["start", 60]
    plan.write("command", Command.MEASURE)
    plan.steps.append("finish")
    plan.write("command", Command.DRAIN)
    sums = [[plan.registers[f"correlation_{part}"].address, None] for part in "iq"]
    sums.append([plan.registers["period_levels"].address, None])
    for lag in (0, 1, 1023, 1024, 2047, 2048, LAGS - 1, LAGS, 4095, *range(30, 36), LAG_MARGIN):
        plan.write("lag", lag)
        plan.steps += sums
    plan.run(simulator, stalls=True)
    assert plan.final("sweeps_left") == 0
    assert all(plan.final(n) for n in ("correlation_i", "correlation_q", "tx_meter", "rx_meter"))


def test_commands_get_between_drains_that_follow_each_other(simulator):
    plan = Plan(LIVE, 200, bursts=200)
    plan.steps += ["start", 30]
    for mode in [Mode.DRAIN_ON_LAST, 0] * 2:
        plan.commit(mode=mode)
        plan.write("command", Command.SNAPSHOT)
    taken = plan.run(simulator, stalls=False)["taken_at"]
    on, _, off, *_, last, _ = plan.stamps[2:]
    assert 0 < on < off < last < 200
    assert set(np.diff(taken[on : off + 1])) == {plan.final("latency") + 1}
