from wsaf_rtl.blocks.oversampler import Oversampler

from .block_vectors import check_block, for_a_radio


@for_a_radio
def test_oversampler(config, simulator):
    signals = check_block(Oversampler, config, simulator, 1500)
    assert set(signals["index_odd"]) == set(range(config.structure.segments))
    half = 1 / 2 / config.table["blend"].span.lsb
    assert (signals["blend"].min(), signals["blend"].max()) == (-half, half)
