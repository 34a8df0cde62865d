from wsaf_model.core.levels import TOP_SETTLING
from wsaf_rtl.blocks.levels import Levels

from .block_vectors import check_block, for_a_radio


@for_a_radio
def test_levels(config, simulator):
    signals = check_block(Levels, config, simulator, learn=[1] * 300)
    assert set(signals["settling"]) == set(range(TOP_SETTLING + 1))
