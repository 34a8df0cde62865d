import numpy as np

from wsaf_rtl.blocks.spline import Spline

from .block_vectors import check_block, each_configuration, held


@each_configuration
def test_spline(config, simulator):
    # One segment for long enough to saturate its points, then all of them.
    end = config.structure.segments << config.table["nu"].span.frac
    rng = np.random.default_rng(1)
    r = np.r_[rng.integers(0, 9, 600), rng.integers(0, end, 400)]
    starts = {"r_held": r, "q_step": held(config, "q_step", 600), "rescale": np.zeros(600)}
    signals = check_block(Spline, config, simulator, 1200, **starts)
    assert set(signals["index"]) == set(range(config.structure.segments))
