from wsaf_model.core.bin_steps import LEAST_UNCERTAINTY, MOST_UNCERTAINTY
from wsaf_rtl.blocks.bin_steps import BinSteps

from .block_vectors import check_block, for_a_radio, held


@for_a_radio
def test_bin_steps(config, simulator):
    # A fast loop and weights that stand still take the uncertainty down to its floor.
    calm = {name: held(config, name, 700) for name in ("u", "r_then", "slope_power", "learn")}
    calm |= {name: 0 * held(config, name, 700) for name in ("norm", "w_turn", "settling")}
    signals = check_block(BinSteps, config, simulator, 1500, **calm)
    uncertainty = signals["uncertainty"] * config.table["uncertainty"].span.lsb
    assert (uncertainty.min(), uncertainty.max()) == (LEAST_UNCERTAINTY, MOST_UNCERTAINTY)
