"""Cores with several clocks for each sample, against the same model as the others."""

import re
from pathlib import Path

import numpy as np
import pytest

from wsaf_model import Config
from wsaf_rtl.core import plan_of
from wsaf_rtl.folding.costs import is_product
from wsaf_sim.cli import main
from wsaf_sim.cosim.cosimulate import cosimulate
from wsaf_sim.cosim.stimulus import Stimulus
from wsaf_sim.support.builds import verilog_for, write_sources

from .configurations import CONFIGURATIONS, random_configuration
from .functional_coverage import BENCH_EVENTS, stress
from .stimuli import lte
from .test_core import check

# No number of clocks divides five taps.
FIVE_TAPS = CONFIGURATIONS["smallest"].replace(taps=5, k_g=10, clocks_per_sample=4)


def test_stalls_resets_and_new_controls(simulator):
    verdict = check(stress(FIVE_TAPS, tries=6)[0], simulator)
    assert all(verdict.events.get(event) for event in BENCH_EVENTS), verdict.events


def test_the_preset_small(simulator):
    config = Config.preset("small").replace(clocks_per_sample=4)
    check(Stimulus(config, tuple(lte(config, 300))), simulator)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "clocks", "simulator"),
    [
        ("live_shallow", 2, "icarus"),
        ("odd_wrapping", 8, "icarus"),
        ("live_brief", 8, "verilator"),
        ("radio_brief", 4, "verilator"),
        ("radio_shallow", 2, "icarus"),
    ],
)
def test_other_cores_and_clocks(name, clocks, simulator):
    config = CONFIGURATIONS[name].replace(clocks_per_sample=clocks)
    check(stress(config, tries=1500 if simulator == "verilator" else 1)[0], simulator)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["small", "live", "radio"])
def test_the_presets(preset):
    config = Config.preset(preset).replace(clocks_per_sample=4)
    check(stress(config, tries=10)[0], "verilator")


@pytest.mark.slow
def test_a_random_configuration(simulator):
    config = random_configuration(3).replace(clocks_per_sample=4)
    check(Stimulus(config, tuple(lte(config, 240))), simulator)


@pytest.mark.slow
def test_the_native_harness(capsys):
    Path("five.toml").write_text(FIVE_TAPS.to_toml())
    assert main(["sim", "--simulator", "native", "--config", "five.toml", "--samples", "7e4"]) == 0
    assert "70,000" in capsys.readouterr().out


@pytest.mark.parametrize(("block", "signal"), [("error", "e"), ("notch", "replica")])
def test_a_planted_fault_is_named(block, signal, simulator):
    """The lowest bit of the signal's wire is turned over."""
    verilog, file = dict(verilog_for(FIVE_TAPS)), f"wsaf_{block}.v"
    wire = plan_of(FIVE_TAPS).sightings(signal)[0].wire
    verilog[file], count = re.subn(rf"(assign {wire} =)([^;]*);", r"\1(\2) ^ 1;", verilog[file])
    assert count == 1
    Path("faulty").mkdir()
    write_sources(verilog, Path("faulty"))
    stimulus = Stimulus(FIVE_TAPS, tuple(lte(FIVE_TAPS, 60)))
    verdict = cosimulate(stimulus, simulator, sources=Path("faulty").absolute())
    assert verdict.first.signal.startswith(f"{signal}.")


def test_small_has_a_quarter_of_its_multipliers():
    plan = plan_of(Config.preset("small").replace(clocks_per_sample=4))
    assert plan.shortfall is None
    assert plan.products == np.ceil(sum(map(is_product, plan.graph.nodes)) / 4)


def test_a_short_loop_is_folded_less_and_the_command_says_so(capsys):
    Path("short.toml").write_text(FIVE_TAPS.replace(k_g=2).to_toml())
    assert main(["generate", "--config", "short.toml", "--out", "ip"]) == 0
    assert re.search(r"warning: k_g = 2 leaves too few clocks", capsys.readouterr().err)
    assert Config.load(Path("ip/wsaf_core.toml")).structure.k_g == 2
