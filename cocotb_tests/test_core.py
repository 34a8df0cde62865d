"""The whole core against the model, with every named signal compared."""

import pytest

from wsaf_model import Config
from wsaf_model.structure import ADDITIONS
from wsaf_sim.cosim.cosimulate import cosimulate
from wsaf_sim.cosim.stimulus import Stimulus

from .configurations import CONFIGURATIONS, random_configuration
from .functional_coverage import BENCH_EVENTS, stress
from .stimuli import lte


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


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n == "largest")) for n in CONFIGURATIONS]
)
def test_stress(name, simulator):
    check_with_coverage(name, simulator)


def test_stress_on_verilator():
    check_with_coverage("smallest", "verilator")


def test_the_preset_small(simulator):
    check(stress(Config.preset("small"), tries=3)[0], simulator)


def test_the_default_preset_on_verilator():
    check(stress(Config.preset(), tries=30)[0], "verilator")


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_random_configuration(seed, simulator):
    check(stress(random_configuration(seed), tries=3)[0], simulator)


@pytest.mark.parametrize("alone", [True, False], ids=["alone", "left_out"])
@pytest.mark.parametrize("addition", ADDITIONS)
def test_each_addition_is_optional(addition, alone, simulator):
    switches = {name: (name == addition) == alone for name in ADDITIONS}
    config = CONFIGURATIONS["live_shallow"].replace(k_g=12, **switches)
    check(Stimulus(config, tuple(lte(config, 300))), simulator)


def test_one_sample_a_clock(simulator):
    config = CONFIGURATIONS["smallest"]
    burst = lte(config)[0]
    verdict = check(Stimulus(config, (burst,)), simulator)
    assert verdict.samples == len(burst)
    assert "back pressure" not in verdict.events
