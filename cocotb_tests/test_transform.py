from wsaf_rtl.blocks.transform import Transform

from .block_vectors import check_block, each_configuration


@each_configuration
def test_transform(config, simulator):
    check_block(Transform, config, simulator)
