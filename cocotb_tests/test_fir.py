import numpy as np

from wsaf_model.core.fir import fir, update_weights
from wsaf_rtl.fir import Fir

from .block_vectors import check_block, each_configuration, held


@each_configuration
def test_fir(config, simulator):
    # A steady push with no halving saturates the weights.
    push = {name: held(config, name, 250) for name in ("v", "w_step")}
    check_block(Fir, [fir, update_weights], config, simulator, halve=np.zeros(250), **push)
