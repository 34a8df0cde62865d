"""The cocotb bench of the core. It runs inside the simulator, in the folder of its stimulus."""

import json
import os
import random
from collections import Counter
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

import cocotb
import numpy as np
from cocotb.triggers import Timer

from wsaf_model.config import Config
from wsaf_model.ports import control_codes
from wsaf_rtl.core import learnt, schedule_of, status

from .probes import probes
from .scoreboard import Scoreboard
from .stimulus import Burst, Stimulus
from .words import to_word

_PATIENCE = 8  # clocks with both sides willing after which something must have moved
_BEAT = ("x", "y", "freeze", "bypass", "clear")
_HANDSHAKE = ("rst", "in_valid", "in_ready", "out_valid", "out_ready", "en")


class _Stop(Exception):
    """The scoreboard has its verdict."""


class CoreBench:
    """Inputs change while the clock is low, and everything is read just before it rises."""

    def __init__(self, dut: Any, stimulus: Stimulus, deep: bool, outputs: BinaryIO) -> None:
        self.dut, self.stimulus, self.deep, self.outputs = dut, stimulus, deep, outputs
        config = stimulus.config
        watched = probes(config, deep=deep)
        self.board = Scoreboard(config, watched)
        self.events: Counter[str] = Counter()
        self.latency = schedule_of(config).latency
        self.samples = len(stimulus)
        self.padding = max(probe.stage for probe in probes(config, deep=True)) + 1
        ports = {*learnt(config), *status(config)}
        self.handles = {
            p.name: (dut if p.name in ports else dut[f"{p.block}_block"])[p.name] for p in watched
        }
        self.inputs = {name: dut[name] for name in (*_BEAT, *control_codes(config))}
        self.random = random.Random(stimulus.seed)
        self.half_period = Timer(5, "ns")
        self.driven: dict[str, int] = {}
        self.offered = False

    async def run(self) -> None:
        await self.reset()
        last = self.stimulus.bursts[-1]
        zeros = np.zeros((self.padding, 2), np.int64)
        drain = Burst(zeros, zeros, last.controls, freeze=True, out_stall=last.out_stall)
        for burst in (*self.stimulus.bursts, drain):
            if burst.reset:
                self.events["reset in flight"] += bool(self.board.outputs)
                await self.reset()
            await self.send(burst)
        self.drive(in_valid=0)
        for _ in range(_PATIENCE):
            await self.clock(out_stall=0)
        if len(self.board.outputs) != self.latency:
            self.board.fail("outputs held back", self.latency, len(self.board.outputs))

    async def reset(self) -> None:
        """One clock must do, whatever else is on the inputs."""
        self.scramble()
        self.drive(rst=1, load=0, in_valid=self.random.getrandbits(1), out_ready=0)
        self.dut.clk.value = 0
        await self.half_period
        self.dut.clk.value = 1
        await self.half_period
        self.drive(rst=0, in_valid=0)
        self.board.reset()
        self.offered = False

    async def send(self, burst: Burst) -> None:
        config = Config(self.stimulus.config.structure, burst.controls)
        controls = {n: to_word(code, config.table[n]) for n, code in control_codes(config).items()}
        for expected in self.board.beats(burst):
            while self.random.random() < burst.in_stall:
                self.events["input stall with garbage"] += 1
                self.scramble()
                self.drive(in_valid=0)
                await self.clock(burst.out_stall)
            beat = {name: int(expected[name], 2) for name in ("x", "y", "bypass", "clear")}
            self.drive(in_valid=1, freeze=expected["adapt"] == "0", **beat, **controls)
            willing = 0
            while not await self.clock(burst.out_stall):
                self.events["back pressure"] += 1
                willing += self.driven["out_ready"]
                if willing > _PATIENCE:
                    self.board.fail("in_ready", 1, 0)
            self.board.accept(expected)

    async def clock(self, out_stall: float) -> bool:
        """One clock cycle. Tells whether the core was ready for a beat."""
        dut, board = self.dut, self.board
        self.drive(out_ready=self.random.random() >= out_stall)
        dut.clk.value = 0
        await self.half_period
        ready = str(dut.in_ready.value) == "1"
        seen, wanted = {}, {}
        if str(dut.en.value) == "1":
            seen = {name: str(handle.value) for name, handle in self.handles.items()}
            wanted = board.advance(seen)
        self.check_output()
        if self.deep:
            names = (*_HANDSHAKE, *_BEAT, "out")
            ports = {name: str(dut[name].value) for name in names}
            board.record(ports=ports | {"sample": f"{board.accepted:032b}"}, rtl=seen, model=wanted)
        if board.settled:
            raise _Stop
        dut.clk.value = 1
        await self.half_period
        self.events["clocks"] += 1
        return ready

    def check_output(self) -> None:
        valid, board = str(self.dut.out_valid.value), self.board
        if valid != "1":
            if self.offered or valid != "0":
                board.fail("out_valid", int(self.offered), valid)
        elif len(board.outputs) <= self.latency:
            board.fail("out_valid", 0, 1)
        else:
            (sample, expected), out = board.outputs[0], str(self.dut.out.value)
            board.compare(sample, "out", expected, out)
            self.offered = not self.driven["out_ready"]
            if self.offered:
                self.events["output stall"] += 1
            else:
                board.outputs.popleft()
                if sample < self.samples and out == expected:
                    self.outputs.write(int(out, 2).to_bytes(8, "little"))

    def scramble(self) -> None:
        self.drive(
            **{name: self.random.getrandbits(len(port)) for name, port in self.inputs.items()}
        )

    def drive(self, **values: int) -> None:
        for name, value in values.items():
            if self.driven.get(name) != value:
                self.dut[name].value = self.driven[name] = int(value)


@cocotb.test()
async def core_matches_the_model(dut: Any) -> None:
    folder = Path.cwd()
    with (folder / "outputs.bin").open("wb") as outputs:
        bench = CoreBench(dut, Stimulus.load(folder), os.environ["WSAF_DEEP"] == "1", outputs)
        with suppress(_Stop):
            await bench.run()
    first = bench.board.first_mismatch
    if first and bench.deep:
        bench.board.write_waveform(folder / "waveform.vcd")
    report = {
        "mismatches": len(bench.board.mismatches),
        "first": first and asdict(first),
        "events": bench.events,
    }
    (folder / "report.json").write_text(json.dumps(report))
    assert first is None, str(first)
