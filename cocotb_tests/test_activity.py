from wsaf_rtl.blocks.activity import Activity

from .block_vectors import check_block, each_live_configuration


@each_live_configuration
def test_activity(config, simulator):
    signals = check_block(Activity, config, simulator)
    assert signals["tick"].any()
    assert not signals["learn"].all()
