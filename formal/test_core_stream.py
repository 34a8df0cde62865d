import pytest

from cocotb_tests.test_axi import ODD
from wsaf_rtl.core import schedule_of
from wsaf_sim.support.builds import axi_verilog_for

from .cores import EACH_CORE, core_with, slowly
from .prover import Proof, folding_of, modules_but


def proof(config):
    verilog = {n: text for n, text in axi_verilog_for(config).items() if "_axi" not in n}
    defines = {f"{name.upper()}_BITS": 2 * config.table[name].span.width for name in ("x", "out")}
    defines |= folding_of(config.clocks_per_sample) | {"LATENCY": schedule_of(config).latency}
    return Proof("core_stream", verilog, defines, modules_but(verilog, "core|stream"))


@pytest.mark.parametrize("clocks", EACH_CORE)
def test_no_beat_is_lost_repeated_or_reordered(clocks, tmp_path):
    proof(core_with(clocks)).prove(tmp_path)


@pytest.mark.parametrize("clocks", [1, *slowly(2)])
def test_the_proof_reaches_a_full_queue(clocks, tmp_path):
    config = ODD if clocks == 1 else core_with(clocks)  # whose pipelines fill soon
    proof(config).cover(tmp_path, clocks * (schedule_of(config).latency + 8))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal", "value", "assertion"),
    [("closed", "go", "takes_a_beat_in_any_phase"), ("loading", "load", "loads_between_beats")],
)
def test_a_fault_in_the_folded_stream_fails_the_proof(signal, value, assertion, tmp_path):
    faulty = proof(core_with(4)).with_fault("wsaf_stream", signal, value)
    assert assertion in faulty.broken(tmp_path, 8)
