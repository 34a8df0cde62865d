"""The cores that the proofs are about, and which of them are left to the slow tests."""

import pytest

from cocotb_tests.test_axi import FOLDED
from wsaf_model import Config
from wsaf_model.config import DEFAULT_PRESET, PRESETS


def slowly(*values):
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


EACH_CORE = [1, 4, *slowly(2, 8)]
EACH_PRESET = [DEFAULT_PRESET, *slowly(*(name for name in PRESETS if name != DEFAULT_PRESET))]


def core_with(clocks):
    """The proofs cut the arithmetic away, so a bench's small core stands for the folded ones."""
    if clocks == 1:
        return Config.preset(DEFAULT_PRESET)
    return FOLDED.replace(clocks_per_sample=clocks)
