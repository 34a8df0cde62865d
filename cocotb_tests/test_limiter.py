import numpy as np

from wsaf_rtl.blocks.limiter import Limiter

from .block_vectors import check_block, each_configuration


@each_configuration
def test_limiter(config, simulator):
    signals = check_block(Limiter, config, simulator)
    gaps = np.diff(np.flatnonzero(signals["halve"]))
    assert gaps.min() == config.structure.k_g + 1
