"""The wrapper's clock crossings. Each clock is a free input, so every ratio is covered."""

import re
from dataclasses import replace

import pytest

from wsaf_model import Config
from wsaf_rtl.converters.sources import wrapper_verilog

from .prover import HERE, Proof

VERILOG = wrapper_verilog(Config.preset("small"))


def proof(harness, *modules, **defines):
    design = {f"wsaf_{name}.v": VERILOG[f"wsaf_{name}.v"] for name in ("cdc_sync", *modules)}
    queue = VERILOG["wsaf_cdc_queue.v"].removesuffix("endmodule\n")
    design["wsaf_cdc_queue.sv"] = f"{queue}{(HERE / 'cdc_queue.vh').read_text()}endmodule\n"
    return Proof(harness, design, defines, unrelated_clocks=True)


def edited(given, old, new):
    (name,) = (name for name, text in given.design.items() if old in text)
    return replace(given, design={**given.design, name: given.design[name].replace(old, new)})


QUEUE = proof("cdc_queue", DEPTH_LOG2=2)
BRIDGE = proof("cdc_bridge", "converters_bridge")
# Without the queue of samples, `room` has no driver, and takes any value at any time.
_SAMPLES = re.search(r"wsaf_cdc_queue .* samples [^;]*;", VERILOG["wsaf_converters_input.v"])[0]
OVERFLOW = edited(proof("cdc_overflow", "converters_input"), _SAMPLES, "")
each_crossing = pytest.mark.parametrize(
    "crossing", [QUEUE, BRIDGE, OVERFLOW], ids=lambda crossing: crossing.harness
)


@each_crossing
def test_a_crossing_loses_nothing(crossing, tmp_path):
    crossing.prove(tmp_path)


@pytest.mark.slow
def test_the_queue_holds_with_16_words(tmp_path):
    proof("cdc_queue", DEPTH_LOG2=4).prove(tmp_path)


@pytest.mark.slow
@each_crossing
def test_its_proof_reaches_a_whole_transfer(crossing, tmp_path):
    crossing.cover(tmp_path, 30)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("crossing", "old", "new"),
    [
        (QUEUE, "store = in_valid && in_ready", "store = in_valid"),
        (QUEUE, "count ^ (count >> 1)", "count ^ (count >> TOP << TOP - 1)"),
        (BRIDGE, "take_read = !busy && ", "take_read = "),
        (OVERFLOW, ".in_valid(lost)", ".in_valid(untold)"),
    ],
    ids=["no limit", "no Gray code", "two accesses", "a forgotten loss"],
)
def test_a_planted_fault_fails_the_proof(crossing, old, new, tmp_path):
    assert edited(crossing, old, new).broken(tmp_path, 30)
