"""What the presets take of an FPGA."""

import json
import re
import subprocess

import budget
import pytest

from wsaf_model import Config
from wsaf_model.config import DEFAULT_PRESET
from wsaf_sim.support.builds import verilog_for, write_sources
from wsaf_sim.support.tools import pinned_yosys
from wsaf_sim.synth.design import Design
from wsaf_sim.synth.parts import Resources, tally
from wsaf_sim.synth.yosys import synthesise


@pytest.mark.parametrize("core", budget.CORES)
def test_the_default_preset_stays_within_its_budget(core):
    used, limit = budget.measured(core), budget.limit(core)
    assert not used.beyond(limit), f"{used} is past {limit}; if that is meant, run `make budget`"
    assert used.luts > 0.9 * limit.luts, "the budget has gone slack; run `make budget`"


def test_the_folded_budget_leaves_half_of_a_45f_to_the_radio():
    limit = budget.limit(budget.FOLDED)
    assert not limit.beyond(Resources(luts=22_000, ffs=limit.ffs, dsps=40, rams=12))


def test_the_core_of_the_default_preset_needs_few_multipliers():
    """In the netlist that the budget needs anyway."""
    config = Config.preset(DEFAULT_PRESET)
    design = Design.of(config)
    cells = synthesise(design, "ecp5", pinned_yosys()).module()["cells"]
    in_the_core = [cell["type"] for name, cell in cells.items() if "\\core." in name]
    assert 6 * config.structure.taps < in_the_core.count("MULT18X18D") <= 150
    assert not re.search(" [/%] ", re.sub("//.*", "", "".join(design.verilog.values())))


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
