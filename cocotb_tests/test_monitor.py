from wsaf_rtl.blocks.monitor import Monitor

from .block_vectors import check_block, each_live_configuration


@each_live_configuration
def test_monitor(config, simulator):
    check_block(Monitor, config, simulator)
