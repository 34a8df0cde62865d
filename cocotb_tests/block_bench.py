"""The cocotb bench for one block. It plays the vectors that `block_vectors` wrote."""

import json
import random
from pathlib import Path

import cocotb
from cocotb.triggers import Timer


async def clock(dut, read=()):
    """One clock cycle; gives the values of `read` just before the edge."""
    dut.clk.value = 0
    await Timer(5, "ns")
    values = {name: str(dut[name].value) for name in read}
    dut.clk.value = 1
    await Timer(5, "ns")
    return values


@cocotb.test()
async def block_matches_the_model(dut):
    """Each port has a sample at the stage that the schedule names, so latency is checked too."""
    vectors = json.loads(Path("vectors.json").read_text())
    inputs, outputs, rng = vectors["inputs"], vectors["outputs"], random.Random(1)

    async def garbage(**levels):
        for name in inputs:
            dut[name].value = rng.getrandbits(len(dut[name]))
        for name, level in levels.items():
            dut[name].value = level
        await clock(dut)

    if hasattr(dut, "load"):  # the buses' bench loads
        dut.load.value = 0
    for _ in range(40):  # so that reset has something to clear
        await garbage(rst=0, en=1)
    await garbage(rst=1, en=0)
    for time in range(vectors["samples"] + max(stage for stage, _ in outputs.values())):
        while rng.random() < 0.2:
            await garbage(rst=0, en=0)
        dut.rst.value, dut.en.value = 0, 1
        for name, (stage, words) in inputs.items():
            dut[name].value = int(words[time - stage], 2) if 0 <= time - stage < len(words) else 0
        seen = await clock(dut, outputs)
        for name, (stage, words) in outputs.items():
            if 0 <= (n := time - stage) < len(words):
                assert seen[name] == words[n], f"sample {n}, {name}: {words[n]}, RTL {seen[name]}"
