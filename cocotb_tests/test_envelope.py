from wsaf_rtl.blocks.envelope import Envelope

from .block_vectors import check_block, each_configuration


@each_configuration
def test_envelope(config, simulator):
    check_block(Envelope, config, simulator)
