from wsaf_rtl.blocks.lag import Lag

from .block_vectors import check_block, for_a_radio, held


@for_a_radio
def test_lag(config, simulator):
    lag = config.structure.lookahead
    s_then = check_block(Lag, config, simulator, 200, s=held(config, "s", 1))["s_then"]
    assert not s_then[:lag].any()
    assert s_then[lag].all()
