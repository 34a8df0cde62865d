"""What the presets take of an FPGA."""

import json
import subprocess

import budget
import pytest

from wsaf_model import Config
from wsaf_sim.support.builds import verilog_for, write_sources
from wsaf_sim.support.tools import pinned_yosys
from wsaf_sim.synth.design import Design
from wsaf_sim.synth.packing import needs_packing
from wsaf_sim.synth.parts import Resources, tally
from wsaf_sim.synth.yosys import products_in_luts


@pytest.mark.parametrize(
    "core",
    [pytest.param(c, marks=[pytest.mark.slow] * (c != "radio at 4")) for c in budget.CEILINGS],
)
def test_a_core_stays_within_its_budget(core):
    used, limit = budget.measured(core), budget.limit(core)
    assert not used.beyond(limit), f"{used} is past {limit}; if that is meant, run `make budget`"
    assert used.luts > 0.9 * limit.luts, "the budget has gone slack; run `make budget`"


@pytest.mark.parametrize("core", budget.CEILINGS)
def test_the_budget_leaves_room_for_a_radio(core):
    assert not Resources(**budget.recorded(core)).beyond(budget.limit(core))


def multiplying(count):
    wires = (f"wire [{k + 9}:0] p{k} =\n  a * b;  // c = a * b\n" for k in range(count))
    return {"../wsaf_fir.v": "".join(wires)}


def test_an_unfolded_core_is_packed_only_if_it_fills_the_rows_of_multipliers():
    designs = (Design(multiplying(count), "wsaf_fir", "clk") for count in (125, 156, 169))
    assert list(map(needs_packing, designs)) == [False, True, True]


def test_only_the_narrowest_of_a_few_products_too_many_go_into_luts():
    assert products_in_luts(multiplying(158)) == [("wsaf_fir", "p0"), ("wsaf_fir", "p1")]
    assert products_in_luts(multiplying(156)) == products_in_luts(multiplying(250)) == []


@pytest.mark.parametrize(("preset", "most"), [("paper", 125)])
def test_the_bare_core_needs_few_multipliers(preset, most, tmp_path):
    """Yosys has chosen the multipliers by the end of its coarse pass."""
    config = Config.preset(preset)
    files = " ".join(path.name for path in write_sources(verilog_for(config), tmp_path))
    script = f"read_verilog {files}; synth_ecp5 -top wsaf_core -run :map_ram; tee -o n stat -json"
    subprocess.run([*pinned_yosys().command, "-q", "-p", script], cwd=tmp_path, check=True)
    cells = json.loads((tmp_path / "n").read_bytes())["design"]["num_cells_by_type"]
    assert 6 * config.structure.taps < cells["MULT18X18D"] <= most
    assert not {"$mul", "$div", "$mod"} & cells.keys()


def test_carry_cells_count_as_luts():
    cells = {"LUT4": 100, "CCU2C": 10, "TRELLIS_FF": 7, "MULT18X18D": 3}
    used = tally(cells, "ecp5")
    assert used == Resources(luts=120, ffs=7, dsps=3, rams=0)
    assert used.beyond(used) == []
    assert used.beyond(Resources(luts=119, ffs=7, dsps=2, rams=1)) == ["luts", "dsps"]


def test_a_cell_of_unknown_cost_is_not_counted_as_free():
    with pytest.raises(ValueError, match="PFUMX"):
        tally({"LUT4": 1, "PFUMX": 1}, "ecp5")
