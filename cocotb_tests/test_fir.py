import numpy as np

from wsaf_rtl.blocks.fir import Fir

from .block_vectors import check_block, each_configuration, held


@each_configuration
def test_fir(config, simulator):
    # A steady push with no halving saturates the weights.
    push = {"v": held(config, "v", 250), "w_step": held(config, "w_step", 250) // 5}
    calm = {name: np.zeros(250) for name in ("halve", "rescale")}
    check_block(Fir, config, simulator, **push, **calm)
