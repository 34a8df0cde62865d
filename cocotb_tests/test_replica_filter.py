from wsaf_rtl.blocks.replica_filter import ReplicaFilter

from .block_vectors import check_block, for_a_radio


@for_a_radio
def test_replica_filter(config, simulator):
    signals = check_block(ReplicaFilter, config, simulator, 1500)
    assert len(set(signals["filter_shift"])) > 15
