import numpy as np

from wsaf_rtl.blocks.colour import Colour

from .block_vectors import check_block, for_a_radio, held


@for_a_radio
def test_colour(config, simulator):
    # Loud sums against no power drive the colour to its top; then silence brings it back.
    loud = np.random.default_rng(1).integers(-9000, 9000, (400, 2))
    e, power = np.r_[loud, loud * 0], np.r_[np.zeros(400), held(config, "error_power", 400)]
    signals = check_block(Colour, config, simulator, 1500, e=e, error_power=power, learn=[1] * 800)
    assert signals["colour"][399] == config.table["colour"].span.high
    assert signals["colour"][799] == 0
