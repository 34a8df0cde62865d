"""The whole core against the model, with every named signal compared."""

import numpy as np
import pytest
from amaranth import Fragment

from wsaf_model import Config
from wsaf_model.structure import ADDITIONS
from wsaf_rtl.core import Core, blocks_of
from wsaf_sim.cosim.cosimulate import cosimulate
from wsaf_sim.cosim.stimulus import Stimulus

from .configurations import CONFIGURATIONS, LIVE, random_configuration
from .functional_coverage import BENCH_EVENTS, stress
from .stimuli import lte

FOR_A_LINK = [name for name in ADDITIONS if getattr(LIVE.structure, name)]
FOR_A_RADIO = [name for name in ADDITIONS if name not in FOR_A_LINK]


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
    "name", [slow_if(name in ("largest", "radio_shallow"), name) for name in CONFIGURATIONS]
)
def test_stress(name, simulator):
    check_with_coverage(name, simulator)


def test_stress_on_verilator():
    check_with_coverage("smallest", "verilator")


def test_the_preset_small(simulator):
    check(stress(Config.preset("small"), tries=3)[0], simulator)


def test_the_default_preset_on_verilator():
    check(stress(Config.preset(), tries=30)[0], "verilator")


def test_the_preset_radio(simulator):
    config = Config.preset("radio")
    check(Stimulus(config, tuple(lte(config, 240))), simulator)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["radio", "radio-nr"])
def test_the_presets_for_a_radio_on_verilator(preset):
    check(stress(Config.preset(preset), tries=30)[0], "verilator")


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_random_configuration(seed, simulator):
    check(stress(random_configuration(seed), tries=3)[0], simulator)


def check_optional(base, additions, addition, alone, simulator):
    switches = dict.fromkeys(ADDITIONS, False) if alone else dict.fromkeys(additions, True)
    config = CONFIGURATIONS[base].replace(k_g=12, **switches | {addition: alone})
    check(Stimulus(config, tuple(lte(config, 300))), simulator)


@pytest.mark.parametrize("alone", [True, False], ids=["alone", "left_out"])
@pytest.mark.parametrize("addition", FOR_A_LINK)
def test_each_addition_is_optional(addition, alone, simulator):
    check_optional("live_shallow", FOR_A_LINK, addition, alone, simulator)


@pytest.mark.slow
@pytest.mark.parametrize("alone", [True, False], ids=["alone", "left_out"])
@pytest.mark.parametrize("addition", FOR_A_RADIO)
def test_each_addition_for_a_radio_is_optional(addition, alone, simulator):
    check_optional("radio_shallow", ADDITIONS, addition, alone, simulator)


def test_one_sample_a_clock(simulator):
    config = CONFIGURATIONS["smallest"]
    burst = lte(config)[0]
    verdict = check(Stimulus(config, (burst,)), simulator)
    assert verdict.samples == len(burst)
    assert "back pressure" not in verdict.events


@pytest.mark.slow
@pytest.mark.parametrize("combination", range(2 ** len(FOR_A_RADIO)))
def test_every_combination_for_a_radio_builds(combination):
    """Each with a random choice of the other additions, and of the loop's length."""
    rng = np.random.default_rng(combination)
    switches = {name: bool(combination >> bit & 1) for bit, name in enumerate(FOR_A_RADIO)}
    switches |= {name: bool(rng.integers(2)) for name in FOR_A_LINK}
    k_g = int(rng.choice([2, 3, 7, 16, 24]))
    config = CONFIGURATIONS["radio_shallow"].replace(k_g=k_g, **switches)
    fragment = Fragment.get(Core(config), None)  # which refuses a signal that comes too late
    assert len(fragment.subfragments) == 1 + len(blocks_of(config))
