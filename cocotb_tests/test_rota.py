from wsaf_rtl.blocks.rota import Rota

from .block_vectors import check_block, for_a_radio


@for_a_radio
def test_rota(config, simulator):
    turn = check_block(Rota, config, simulator, 200)["turn"]
    assert set(turn) == set(range(config.structure.taps))
