import numpy as np

from wsaf_rtl.blocks.step_control import StepControl

from .block_vectors import check_block, each_live_configuration, held


@each_live_configuration
def test_step_control(config, simulator):
    steady = {"error_power": held(config, "error_power", 200), "learn": np.ones(200)}
    signals = check_block(StepControl, config, simulator, **steady)
    assert set(signals["gear"]) == set(range(8))
