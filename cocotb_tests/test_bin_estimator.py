import numpy as np

from wsaf_rtl.blocks.bin_estimator import BinEstimator

from .block_vectors import check_block, each_live_configuration


@each_live_configuration
def test_bin_estimator(config, simulator):
    signals = check_block(
        BinEstimator,
        config,
        simulator,
        u=np.zeros((300, config.structure.taps, 2)),
        learn=np.ones(300),
    )
    assert len(set(signals["bin_estimate"].ravel())) == 16
