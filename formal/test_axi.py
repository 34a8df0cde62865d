"""The wrapper's handshakes. The proof of the whole gives what that of the order assumes."""

import re

import pytest

from wsaf_model import Config
from wsaf_model.config import DEFAULT_PRESET
from wsaf_rtl.bus.intake import Intake
from wsaf_rtl.bus.outlet import Outlet
from wsaf_rtl.bus.registers import output_bits
from wsaf_rtl.bus.sizes import USER_BITS
from wsaf_rtl.core import schedule_of
from wsaf_sim.support.builds import axi_verilog_for

from .prover import Proof, arithmetic_of, as_rtlil, probes, registers

CONFIG = Config.preset(DEFAULT_PRESET)


@pytest.fixture(scope="module")
def whole():
    verilog = axi_verilog_for(CONFIG)

    def found(module, instance, pattern):
        return registers(verilog[f"wsaf_{module}.v"], f"dut.{instance}", pattern)

    tokens = {
        **found("axi_lite", "lite.", "awready|arready|start|bvalid|rvalid"),
        **found("axi_decoder", "decoder.", r"decoded|access|accessed_d\d|done"),
        **found("axi_intake", "intake.", "waiting|granted"),
        **found("axi", "", r"command_at_\d+"),
    }
    moving = {
        **found("axi", "", r"(aligned_)?valid_d\d"),
        **found("axi_aligner", "aligner.", r"valid_d\d|out_valid"),
        **found("stream", "core.stream_block.", "en|level"),
    }
    # Each of these counts down from its length as its line fills.
    lines = {
        **found("axi_aligner", "aligner.", "filling"),
        **found("stream", "core.stream_block.", "filling"),
    }
    lengths = CONFIG.structure.rx_delay, schedule_of(CONFIG).latency
    ranges = [f"{line} <= {length}" for line, length in zip(lines, lengths, strict=True)]
    counts = f"""{probes(tokens | moving | lines)}
        wire [7:0] tokens = {" + ".join(tokens)};
        wire [7:0] under_way = {" + ".join(moving)} + {sum(lengths)} - {" - ".join(lines)};
        wire counts_in_range = {" && ".join(ranges)};
    """
    queue = int(re.search(r" kinds \[(\d+):0\]", verilog["wsaf_axi_outlet.v"])[1]) + 1
    sizes = {"OUT_BITS": 2 * output_bits(CONFIG), "USER_BITS": USER_BITS, "QUEUE": queue}
    others = [name[:-2] for name in verilog if name.endswith(("_gain.v", "_buffer.v"))]
    cut = (*arithmetic_of(CONFIG), *others)
    return Proof("axi_top", {**verilog, "counts.vh": counts}, sizes, cut)


@pytest.fixture(scope="module")
def stream():
    design = as_rtlil(Intake(padding=3), "intake") | as_rtlil(Outlet(width=4, depth=4), "outlet")
    return Proof(
        "axi_stream", design, {"DATA_BITS": 4, "USER_BITS": USER_BITS}, depth=5, words=True
    )


def test_the_buses_keep_to_the_axi_rules(whole, tmp_path):
    whole.prove(tmp_path)


def test_the_proof_reaches_a_read_a_refusal_and_a_command(whole, tmp_path):
    whole.cover(tmp_path, 14)


def test_each_beat_comes_out_once_in_order_with_its_tags(stream, tmp_path):
    stream.prove(tmp_path)


def test_the_proof_reaches_a_full_queue_and_padding(stream, tmp_path):
    stream.cover(tmp_path, 24)


def test_an_outlet_that_always_has_room_fails_the_proof(stream, tmp_path):
    assert stream.with_fault("outlet", "room", "1'b1").broken(tmp_path, 14)
