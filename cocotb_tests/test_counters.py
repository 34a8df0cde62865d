from wsaf_rtl.blocks.counters import Counters

from .block_vectors import check_block, each_configuration


@each_configuration
def test_counters(config, simulator):
    signals = check_block(Counters, config, simulator)
    assert all(counts[-1] > 0 for counts in signals.values())
