import numpy as np

from wsaf_model.core.adaptation.bin_steps import PEAK_DECAY, TUNING

from ..block_vectors import check_block, extremes, for_a_linear_leak, held, under_the_tracking_law


@under_the_tracking_law
def test_bin_steps(config, simulator):
    # Loud bins with little noise, and weights that stand still, make every bin certain.
    calm = round(TUNING.top_certainty / PEAK_DECAY) + 200
    starts = {name: held(config, name, calm) for name in ("u_group", "r", "trend_slope", "learn")}
    starts["noise_log2_late"] = held(config, "noise_log2_late", calm, -1)
    starts |= {"w_turn": held(config, "w_turn", calm, 0), "warm": np.ones(calm + 300)}
    signals = check_block("bin_steps", config, simulator, calm + 800, **starts)
    assert extremes(config, signals, "certainty") == (0, TUNING.top_certainty)


@for_a_linear_leak
def test_bin_steps_for_a_linear_leak(config, simulator):
    leap = np.r_[np.full(100, -30), np.full(100, 5)]
    signals = check_block("bin_steps", config, simulator, 800, noise_log2_late=leap)
    assert set(np.diff(signals["usual_noise_log2"])) == {-1, 1}
    assert np.diff(signals["ageing_log2"])[99] > np.diff(leap)[99]
