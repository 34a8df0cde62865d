import pytest

from wsaf_model import Config
from wsaf_sim.support.builds import verilog_for

from .prover import Proof, arithmetic_of, probes, registers

# No size is a power of two, so each index has codes that it must not reach.
SMALL = Config.preset("radio").replace(taps=5, control_points=8, replica_taps=2, k_g=8)
BLOCKS = ("oversampler", "rota", "impulse_response", "bin_steps")


def proof_of(config):
    verilog, structure, table = verilog_for(config), config.structure, config.table

    def made(name):
        return {f"\\dut.{table[name].entry.block}_block.{name} ": table[name].span.width}

    def carried(name):
        found = {}
        for block in BLOCKS:
            pattern = rf"{name}_(?:d\d+|last)"
            found |= registers(verilog[f"wsaf_{block}.v"], f"dut.{block}_block.", pattern, 0)
        return found

    last_knot = round(structure.segments * structure.knot_spacing / table["r_held"].span.lsb)
    ends = {
        "index_odd": (made("index_odd") | carried("index_odd"), structure.segments),
        "turn": (made("turn") | carried("turn"), structure.taps),
        "h_index": (made("h_index") | carried("h_index"), structure.taps),
        "r": (carried("r_held_odd"), last_knot),
    }
    indices = ""
    for label, (found, end) in ends.items():
        tests = " && ".join(["1", *(f"{name} < {end}" for name in found)])
        indices += f"{probes(found)}wire {label}_in_range = {tests};\n"
    cut = arithmetic_of(config, but=BLOCKS)
    return Proof("radio_indices", {**verilog, "indices.vh": indices}, cut=cut, depth=1)


def test_the_indices_stay_in_range(tmp_path):
    proof_of(SMALL).prove(tmp_path)


@pytest.mark.slow
def test_the_indices_of_the_preset_stay_in_range(tmp_path):
    proof_of(Config.preset("radio")).prove(tmp_path)


@pytest.mark.parametrize("index", ["index_odd", "turn", "h_index"])
def test_an_index_past_its_end_fails_the_proof(index, tmp_path):
    row = SMALL.table[index]
    top = f"{row.span.width}'d{2**row.span.width - 1}"
    faulty = proof_of(SMALL).with_fault(f"wsaf_{row.entry.block}", index, top)
    assert f"{index}_stays_in_range" in faulty.broken(tmp_path, 3)
