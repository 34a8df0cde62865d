from wsaf_rtl.blocks.whitener import Whitener

from .block_vectors import check_block, each_configuration


@each_configuration
def test_whitener(config, simulator):
    check_block(Whitener, config, simulator)
