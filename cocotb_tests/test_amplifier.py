from wsaf_model.core.amplifier import PA_LIMIT
from wsaf_rtl.blocks.amplifier import Amplifier

from .block_vectors import check_block, for_a_radio


@for_a_radio
def test_amplifier(config, simulator):
    signals = check_block(Amplifier, config, simulator, 3000)
    limit = PA_LIMIT / config.table["pa"].span.lsb
    assert (signals["pa"].min(), signals["pa"].max()) == (-limit, limit)
