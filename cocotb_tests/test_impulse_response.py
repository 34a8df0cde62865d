from wsaf_rtl.blocks.impulse_response import ImpulseResponse

from .block_vectors import check_block, for_a_radio


@for_a_radio
def test_impulse_response(config, simulator):
    signals = check_block(ImpulseResponse, config, simulator)
    assert set(signals["h_index"]) == set(range(config.structure.taps))
