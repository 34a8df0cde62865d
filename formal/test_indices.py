import pytest

from cocotb_tests.test_axi import RADIO
from wsaf_model import Config
from wsaf_model.config import PRESETS
from wsaf_rtl.diagram import blocks_of
from wsaf_sim.support.builds import verilog_for

from .cores import slowly
from .prover import Proof, arithmetic_of, probes, registers


def ends_of(config):
    size = config.structure
    ends = {
        "index": size.segments,
        "nearest": size.control_points,
        "group": size.taps // size.updated_bins,
        "member": size.updated_bins,
        "turn": size.taps,
        "h_index": size.taps,
    }
    return {name: end for name, end in ends.items() if config.table[name].used}


def proof_of(config):
    verilog, ends, indices, kept = verilog_for(config), ends_of(config), "", set()
    for name, end in ends.items():
        row, pattern = config.table[name], rf"{name}_(?:d\d+|last)"
        blocks = {row.entry.block, *(b.name for b in blocks_of(config) if name in b.inputs)}
        found = {}
        for block in sorted(blocks):
            found |= registers(verilog[f"wsaf_{block}.v"], f"dut.{block}_block.", pattern, 0)
        # Where `nearest` goes down the pipeline in its place, `index` may need no register.
        assert found or (name == "index" and "nearest" in ends), f"no register carries {name}"
        found[f"\\dut.{row.entry.block}_block.{name} "] = row.span.width
        tests = " && ".join(f"{wire} < {end}" for wire in found)
        indices += f"{probes(found)}wire {name}_in_range = {tests};\n"
        kept |= blocks
    defines, cut = {name.upper(): 1 for name in ends}, arithmetic_of(config, but=kept)
    return Proof("indices", {**verilog, "indices.vh": indices}, defines, cut, depth=1)


def test_the_indices_stay_in_range(tmp_path):
    proof_of(RADIO).prove(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("preset", PRESETS)
def test_the_indices_of_each_preset_stay_in_range(preset, tmp_path):
    proof_of(Config.preset(preset)).prove(tmp_path)


@pytest.mark.parametrize(
    "index", ["index", *slowly("nearest", "group", "member", "turn", "h_index")]
)
def test_an_index_past_its_end_fails_the_proof(index, tmp_path):
    row = RADIO.table[index]
    top = f"{row.span.width}'d{2**row.span.width - 1}"
    faulty = proof_of(RADIO).with_fault(f"wsaf_{row.entry.block}", index, top)
    assert f"{index}_stays_in_range" in faulty.broken(tmp_path, 3)
