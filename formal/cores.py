"""The cores whose handshakes are proved: one for each number of clocks."""

import pytest

from wsaf_model import Config
from wsaf_model.config import DEFAULT_PRESET

EACH_CORE = [1, 4, *(pytest.param(clocks, marks=pytest.mark.slow) for clocks in (2, 8))]


def core_with(clocks):
    """The proofs cut the arithmetic away, so a small core serves where generating takes long."""
    preset = DEFAULT_PRESET if clocks == 1 else "small"
    return Config.preset(preset).replace(clocks_per_sample=clocks)
