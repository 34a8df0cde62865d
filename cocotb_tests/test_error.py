from wsaf_rtl.blocks.error import Error

from .block_vectors import check_block, each_configuration


@each_configuration
def test_error(config, simulator):
    check_block(Error, config, simulator)
