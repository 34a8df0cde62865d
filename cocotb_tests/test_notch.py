import numpy as np

from wsaf_rtl.blocks.notch import Notch

from .block_vectors import check_block, each_configuration, held


@each_configuration
def test_notch(config, simulator):
    # A level that fills the DC estimate, then the opposite level.
    phi = np.r_[held(config, "phi", 100), held(config, "phi", 100, -1)]
    check_block(Notch, config, simulator, phi=phi, notch=held(config, "notch", 200))
