from wsaf_rtl.blocks.recovery import Recovery

from .block_vectors import check_block, each_live_configuration


@each_live_configuration
def test_recovery(config, simulator):
    signals = check_block(Recovery, config, simulator, 1500)
    assert signals["restart"].sum() > 1  # more than `clear` asks for
