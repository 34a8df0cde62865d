import pytest

from wsaf_model import Config
from wsaf_sim.support.builds import verilog_for

from .cores import EACH_PRESET
from .prover import Proof, arithmetic_of, probes, registers


def proof_of(config):
    verilog, structure, table = verilog_for(config), config.structure, config.table
    index = {"\\dut.spline_block.index ": table["index"].span.width}
    delayed = registers(verilog["wsaf_spline.v"], "dut.spline_block.", r"index_d\d+")
    held = {}
    for block in ("envelope", "spline"):
        held |= registers(verilog[f"wsaf_{block}.v"], f"dut.{block}_block.", r"r_held_d\d+", 0)
    last_knot = round(structure.segments * structure.knot_spacing / table["r_held"].span.lsb)
    indices = f"""{probes(index | delayed | held)}
        wire [7:0] index = {"".join(index)};
        wire delayed_in_range = {" && ".join(f"{name} < {structure.segments}" for name in delayed)};
        wire r_in_range = {" && ".join(["1", *(f"{name} < {last_knot}" for name in held)])};
    """
    sizes = {"ORDER": structure.order, "CONTROL_POINTS": structure.control_points}
    cut = arithmetic_of(config, but=("envelope", "spline"))
    return Proof("spline_index", {**verilog, "indices.vh": indices}, sizes, cut, depth=1)


@pytest.mark.parametrize("preset", EACH_PRESET)
def test_the_index_stays_in_range(preset, tmp_path):
    proof_of(Config.preset(preset)).prove(tmp_path)


def test_an_r_past_the_last_knot_fails_the_proof(tmp_path):
    config = Config.preset("paper")
    span = config.table["r_held"].span
    faulty = proof_of(config).with_fault(
        "wsaf_envelope", "r_held", f"{span.width}'d{2**span.width - 1}"
    )
    assert "stays_in_range" in faulty.broken(tmp_path, 3)
