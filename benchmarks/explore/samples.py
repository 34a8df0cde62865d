"""Random cores, for fitting the cost model and for checking it."""

import numpy as np

from wsaf_model import Config
from wsaf_sim.explore.knobs import Knob, free_signals, trimmed

_PRESETS = ("small", "paper", "live")


def random_core(seed: int, taps: int) -> Config:
    """A preset with another structure, and each word up to 5 bits longer or 6 shorter."""
    rng = np.random.default_rng(seed)
    preset = Config.preset(_PRESETS[seed % len(_PRESETS)])
    r = preset.table["r"].span
    room = int(r.high * r.lsb / preset.structure.knot_spacing)
    config = preset.replace(
        taps=taps,
        k_g=int(rng.integers(3, 21)),
        control_points=min(int(rng.choice([8, 12, 20])), room),
        spline=str(rng.choice(["linear", "quadratic"])),
    )
    bias = rng.integers(-2, 3)
    for signal in free_signals(config):
        top, bottom = int(rng.integers(-1, 2)), int(bias + rng.integers(-2, 4))
        ends = {Knob(signal, "top"): top, Knob(signal, "bottom"): bottom}
        config = trimmed(config, ends) or config
    return config
