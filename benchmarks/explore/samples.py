"""Random cores, for fitting the cost model and for checking it."""

import numpy as np

from wsaf_model import Config
from wsaf_sim.explore.knobs import Knob, free_signals, trimmed

_PRESETS = ("small", "paper", "live")


def random_core(seed: int, taps: int) -> Config:
    """A preset with another structure, and up to 2 + 8 bits off the ends of each word."""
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
    most = rng.integers(2, 9)
    for signal in free_signals(config):
        top, bottom = int(rng.integers(3)), int(rng.integers(most + 1))
        ends = {Knob(signal, "top"): top, Knob(signal, "bottom"): bottom}
        config = trimmed(config, ends) or config
    return config
