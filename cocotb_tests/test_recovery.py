from wsaf_model.core.recovery import judge, recovery
from wsaf_rtl.blocks.recovery import Recovery

from .block_vectors import check_block, each_live_configuration


@each_live_configuration
def test_recovery(config, simulator):
    signals = check_block(Recovery, [recovery, judge], config, simulator, 1500)
    assert signals["restart"].sum() > 1  # more than `clear` asks for
