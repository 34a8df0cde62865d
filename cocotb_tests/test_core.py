"""The whole core against the model, with every named signal compared."""

from itertools import product

import pytest

from wsaf_model import Config
from wsaf_model.config import PRESETS
from wsaf_model.core.sizes import MAX_K_G
from wsaf_model.structure import SWITCHES
from wsaf_rtl.core import schedule_of
from wsaf_rtl.diagram import blocks_of
from wsaf_rtl.folding.tracing import trace
from wsaf_sim.cosim.cosimulate import cosimulate
from wsaf_sim.cosim.stimulus import Stimulus

from .configurations import CONFIGURATIONS, random_configuration
from .functional_coverage import BENCH_EVENTS, stress
from .stimuli import lte

COMBINATIONS = [
    dict(zip(SWITCHES, on, strict=True)) for on in product([False, True], repeat=len(SWITCHES))
]
# k_g and update_interval, for 6 taps. Some do not divide.
TIMINGS = [(26, 1), (3, 2), (5, 4), (8, 6), (11, 5), (14, 3), (18, 8), (26, 2)]


def check(stimulus, simulator):
    verdict = cosimulate(stimulus, simulator, deep=True)
    assert verdict.first is None, verdict.explanation()
    assert verdict.samples > 0.7 * len(stimulus)  # each reset drops what is in the pipeline
    return verdict


def check_with_coverage(name, simulator):
    stimulus, missing = stress(CONFIGURATIONS[name])
    verdict = check(stimulus, simulator)
    assert not missing
    assert all(verdict.events.get(event) for event in BENCH_EVENTS), verdict.events


def slow_if(slow, *values):
    return pytest.param(*values, marks=[pytest.mark.slow] * slow)


@pytest.mark.parametrize(
    "name",
    [slow_if(name not in ("paper", "smallest", "radio_brief"), name) for name in CONFIGURATIONS],
)
def test_stress(name, simulator):
    check_with_coverage(name, simulator)


def test_stress_on_verilator():
    check_with_coverage("smallest", "verilator")


def test_the_default_preset(simulator):
    config = Config.preset()
    check(Stimulus(config, tuple(lte(config, 300))), simulator)


@pytest.mark.slow
@pytest.mark.parametrize("preset", PRESETS)
def test_each_preset_on_verilator(preset):
    check(stress(Config.preset(preset), tries=30)[0], "verilator")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_a_random_configuration(seed, simulator):
    check(stress(random_configuration(seed), tries=3)[0], simulator)


@pytest.mark.slow
@pytest.mark.parametrize(("switches", "timing"), list(zip(COMBINATIONS, TIMINGS, strict=True)))
def test_each_combination_of_the_switches(switches, timing, simulator):
    timing = dict(zip(("k_g", "update_interval"), timing, strict=True))
    config = CONFIGURATIONS["radio_shallow"].replace(taps=6, replica_taps=4, **switches, **timing)
    check(stress(config, tries=1)[0], simulator)


@pytest.mark.parametrize(("name", "points"), [("smallest", 4), slow_if(True, "live_shallow", 5)])
def test_a_spline_whose_index_is_too_short_for_its_points(name, points, simulator):
    config = CONFIGURATIONS[name].replace(spline="quadratic", control_points=points)
    check(stress(config, tries=3)[0], simulator)


def test_one_sample_a_clock(simulator):
    config = CONFIGURATIONS["smallest"]
    burst = lte(config)[0]
    verdict = check(Stimulus(config, (burst,)), simulator)
    assert verdict.samples == len(burst)
    assert "back pressure" not in verdict.events


@pytest.mark.slow
@pytest.mark.parametrize("switches", [*COMBINATIONS, COMBINATIONS[0] | {"law": "paper"}])
def test_each_combination_builds_with_a_loop_of_any_length(switches):
    for k_g in range(2, MAX_K_G + 1):
        config = CONFIGURATIONS["radio_shallow"].replace(taps=4, k_g=k_g, **switches)
        schedule = schedule_of(config)
        trace(config, blocks_of(config), schedule)  # which refuses a signal that comes too late
        assert len(schedule.loop_stages()) == k_g + 1
