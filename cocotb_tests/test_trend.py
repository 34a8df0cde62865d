from wsaf_rtl.blocks.trend import Trend

from .block_vectors import check_block, each_live_configuration


@each_live_configuration
def test_trend(config, simulator):
    check_block(Trend, config, simulator, 1500)
