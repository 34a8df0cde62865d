"""Drives `wsaf_converters` on four unrelated clocks, with the samples of `plan.json`."""

import json
import logging
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, RisingEdge, Timer
from cocotbext.axi import AxiLiteBus, AxiLiteMaster

from .axi_bench import pauses

OKAY, SLVERR = 0, 2
SAMPLE_PS = 32_552
QUIET, FULL_SCALE = 0x0040_0040, 0x8000_0000


class Bench:
    """Periods are in ps. That of the core is for a whole sample, so it suits a folded core too."""

    def __init__(self, dut, tx=8_138, rx=16_276, core=30_000, bus=21_014):
        self.dut, self.plan = dut, json.loads(Path("plan.json").read_text())
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        core = core // (2 * self.plan["clocks_per_sample"]) * 2
        periods = {"tx_clk": tx, "rx_clk": rx, "core_clk": core, "s_axil_aclk": bus}
        self.clocks = {name: Clock(getattr(dut, name), ps, "ps") for name, ps in periods.items()}
        self.output = []

    async def start(self):
        """The reset finds whatever the test before has left, and ends before `tx_clk` runs."""
        dut = self.dut
        dut.resetn.value = dut.tx_valid.value = dut.rx_valid.value = 0
        await Timer(1, "ns")
        self.lite = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.s_axil_aclk)
        for name in ("rx_clk", "core_clk", "s_axil_aclk"):
            self.clocks[name].start()
        await ClockCycles(dut.core_clk, 4)
        dut.resetn.value = 1
        await Timer(200, "ns")
        self.clocks["tx_clk"].start()
        await Timer(200, "ns")
        cocotb.start_soon(self._listen())
        return self

    async def _listen(self):
        while True:
            await RisingEdge(self.dut.rx_clk)
            if self.dut.out_valid.value:
                self.output.append(int(self.dut.out_data.value))

    async def _convert(self, side, words, start):
        clock, valid, data = (getattr(self.dut, f"{side}_{p}") for p in ("clk", "valid", "data"))
        for number, word in enumerate(words):
            await RisingEdge(clock)
            while get_sim_time("ps") < start + number * SAMPLE_PS:
                valid.value = 0
                await RisingEdge(clock)
            valid.value, data.value = 1, word
        await RisingEdge(clock)
        valid.value = 0

    async def send(self, tx=(), rx=(), rx_late=0):
        """At the sample rate, with Rx so many samples after Tx, or before it."""
        now = get_sim_time("ps")
        starts = now + max(-rx_late, 0) * SAMPLE_PS, now + max(rx_late, 0) * SAMPLE_PS
        sides = zip(("tx", "rx"), (tx, rx), starts, strict=True)
        for task in [cocotb.start_soon(self._convert(*side)) for side in sides]:
            await task
        await Timer(40 * SAMPLE_PS, "ps")

    async def read(self, name):
        answer = await self.lite.read(self.plan["addresses"][name], 4)
        assert answer.resp == OKAY
        return int.from_bytes(answer.data, "little")

    async def write(self, name, word, size=4):
        address = self.plan["addresses"][name]
        return (await self.lite.write(address, word.to_bytes(4, "little")[:size])).resp

    async def expect(self, *names):
        """These flags and no others are up; they hold, raise `irq` only if enabled, and clear."""
        mask = sum(self.plan["flags"][name] for name in names)
        assert await self.read("flags") == mask, names
        for enabled in (sum(self.plan["flags"].values()) - mask, mask):
            await self.write("irq_enable", enabled)
            await self.write("flags", sum(self.plan["flags"].values()) - mask)
            assert self.dut.irq.value == bool(enabled & mask)
        await self.write("flags", mask)
        assert not self.dut.irq.value
        assert await self.read("flags") == 0


async def meddle(bench, name, bits, seed):
    """Writes and reads a register that changes no sample."""
    rng = random.Random(seed)
    for _ in range(5):
        word = rng.getrandbits(bits)
        assert await bench.write(name, word) == OKAY
        assert await bench.write(name, word ^ 1, size=2) == SLVERR
        assert await bench.read(name) == word
    assert (await bench.lite.read(0xFF0, 4)).resp == SLVERR


@cocotb.test(timeout_time=200, timeout_unit="us")
@cocotb.parametrize(
    (
        ("periods", "rx_late"),
        [
            ((SAMPLE_PS, SAMPLE_PS, 32_500, 7_006), 12),
            ((4_070, 31_002, 27_318, 83_334), -12),
            ((29_998, 9_002, 19_006, 10_000), 0),
        ],
    )
)
async def nothing_is_lost(dut, periods, rx_late):
    bench = await Bench(dut, *periods).start()
    write, read = bench.lite.write_if, bench.lite.read_if
    channels = write.aw_channel, write.w_channel, write.b_channel, read.ar_channel, read.r_channel
    for seed, channel in enumerate(channels):
        channel.set_pause_generator(pauses(seed, [0, 0.5]))
    meddlers = meddle(bench, "tx_gain", 17, 1), meddle(bench, "irq_enable", 7, 2)
    tasks = [cocotb.start_soon(meddler) for meddler in meddlers]
    await bench.send(bench.plan["tx"], bench.plan["rx"], rx_late)
    for task in tasks:
        await task
    assert bench.output == bench.plan["output"]
    assert await bench.read("flags") == 0
    await bench.send(tx=[FULL_SCALE] * 5)  # for the next reset to find


@cocotb.test(timeout_time=200, timeout_unit="us")
@cocotb.parametrize(side=["tx", "rx"])
async def one_sample_too_many_is_flagged(dut, side):
    """No sample follows the lost one, so the news must travel by itself."""
    bench = await Bench(dut).start()
    for extra in (0, 1):
        bench.clocks["core_clk"].stop()
        await bench.send(**{"tx": [QUIET] * 32, "rx": [QUIET] * 32, side: [QUIET] * (32 + extra)})
        bench.clocks["core_clk"].start()
        await bench.send()
        await bench.expect(*[f"{side}_overflow"] * extra)
    assert await bench.read("beats") == 64


@cocotb.test(timeout_time=200, timeout_unit="us")
async def a_stream_that_stops_is_flagged_and_joins_again(dut):
    bench = await Bench(dut).start()
    await bench.send(rx=[QUIET] * 20)
    await bench.expect("tx_missing")
    assert await bench.read("beats") == 20
    await bench.send(tx=[QUIET] * 20)
    await bench.expect("rx_missing")
    await bench.send([QUIET] * 30, [QUIET] * 30, rx_late=-3)
    await bench.expect()
    assert await bench.read("beats") == 50
    assert len(bench.output) == 50 - await bench.read("latency")


@cocotb.test(timeout_time=200, timeout_unit="us")
@cocotb.parametrize(side=["tx", "rx"])
async def clipping_is_flagged_before_and_after_the_gain(dut, side):
    bench = await Bench(dut).start()
    for gain, word, counted in ((16, FULL_SCALE, 0), (100_000, 0x4000, 1)):
        await bench.write(f"{side}_gain", gain)
        await bench.write("command", bench.plan["commands"]["commit"])
        await bench.send(**{"tx": [0] * 10, "rx": [0] * 10, side: [word] + [0] * 9})
        await bench.expect(f"{side}_clip")
        assert await bench.read(f"{side}_clips") == counted


@cocotb.test(timeout_time=200, timeout_unit="us")
async def a_restart_is_flagged(dut):
    bench = await Bench(dut).start()
    await bench.write("command", bench.plan["commands"]["clear"])
    await bench.send([QUIET] * 50, [QUIET] * 50)
    await bench.expect("restart")
