from wsaf_rtl.blocks.gain_control import GainControl

from .block_vectors import check_block, each_live_configuration


@each_live_configuration
def test_gain_control(config, simulator):
    signals = check_block(GainControl, config, simulator)
    assert set(signals["rescale"]) == {0, 1, 2, 3}
