"""Drives `wsaf_axi` with cocotbext-axi, as `plan.json` says, and reports in `seen.json`.

The writes land wherever the buses' timing puts them; the stamps tell the model where that was.
"""

import json
import logging
import random
from itertools import count
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)


class Bench:
    def __init__(self, dut, plan):
        self.dut, self.plan = dut, plan
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        clocking = dut.aclk, dut.aresetn, False
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), *clocking, 64)
        output = AxiStreamBus.from_prefix(dut, "m_axis")
        self.sink = AxiStreamSink(output, *clocking, len(dut.m_axis_tdata))
        self.lite = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), *clocking)
        self.seen = {"taken_at": [], "given_at": [], "accesses": [], "output": []}

    def stall(self):
        write, read = self.lite.write_if, self.lite.read_if
        channels = [write.aw_channel, write.w_channel, write.b_channel]
        for seed, channel in enumerate([self.source, *channels, read.ar_channel, read.r_channel]):
            channel.set_pause_generator(pauses(seed, [0, 0.3, 0.6]))
        self.sink.set_pause_generator(pauses(99, [0, 0.2, 0, 0.7, 1]))

    async def reset(self):
        self.dut.aresetn.value = 0
        await ClockCycles(self.dut.aclk, 2)
        self.source.clear()
        self.sink.clear()
        self.dut.aresetn.value = 1

    def send(self, frames):
        for tdata, tuser in frames:
            self.source.send_nowait(AxiStreamFrame(tdata, tuser=tuser))

    async def watch(self):
        """Notes the clock of each handshake."""
        dut = self.dut
        for clock in count():
            await RisingEdge(dut.aclk)
            if dut.s_axis_tvalid.value and dut.s_axis_tready.value:
                self.seen["taken_at"].append(clock)
            if dut.m_axis_tvalid.value and dut.m_axis_tready.value:
                self.seen["given_at"].append(clock)

    async def access(self, address, word, size=4):
        """The response, and the word that a read gave or the stamp of a command."""
        if word is None:
            answer = await self.lite.read(address, 4)
            return int(answer.resp), int.from_bytes(answer.data, "little")
        writing = cocotb.start_soon(self.lite.write(address, word.to_bytes(4, "little")[:size]))
        assert await self.lite.read(0, 4) == (0, b"FASW", 0)  # a read that contends with it
        response = int((await writing).resp)
        if address == self.plan["command"]:
            return response, await self.lite.read_dword(self.plan["stamp"])
        return response, None


def pauses(seed, chances):
    """Spells of 150 clocks, which outlast the output queue, each with its chance of a pause."""
    rng = random.Random(seed)
    while True:
        for chance in rng.sample(chances, len(chances)):
            yield from (rng.random() < chance for _ in range(150))


@cocotb.test(timeout_time=800, timeout_unit="us")
async def play(dut):
    plan = json.loads(Path("plan.json").read_text())
    dut.aresetn.value = 0
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    bench = Bench(dut, plan)
    await bench.reset()

    # The run that counts follows a reset late in another, which has filled the memories.
    bench.send(plan["frames"])
    await bench.access(plan["command"], 0xF)
    await ClockCycles(dut.aclk, sum(len(tdata) for tdata, _ in plan["frames"]) - 50)
    await bench.reset()

    if plan["stalls"]:
        bench.stall()
    cocotb.start_soon(bench.watch())
    for step in plan["steps"]:
        if step == "start":
            bench.send(plan["frames"])
        elif step == "finish":
            await bench.source.wait()
        elif step == "settle":
            while len(bench.seen["given_at"]) < len(bench.seen["taken_at"]):
                await RisingEdge(dut.aclk)
            await ClockCycles(dut.aclk, 100)
        elif isinstance(step, int):
            while len(bench.seen["taken_at"]) < step:
                await RisingEdge(dut.aclk)
        else:
            bench.seen["accesses"].append(await bench.access(*step))

    while not bench.sink.empty():
        frame = bench.sink.recv_nowait(compact=False)
        bench.seen["output"].append([list(frame.tdata), frame.tuser])
    Path("seen.json").write_text(json.dumps(bench.seen))
