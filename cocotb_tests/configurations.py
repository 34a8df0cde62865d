"""Configurations that differ as much as they can, and random ones."""

import numpy as np

from wsaf_model import Config, InputError
from wsaf_model.core.sizes import MAX_K_G
from wsaf_model.fixed.formats import OVERFLOWS, ROUNDINGS
from wsaf_model.structure import SIGNALS, SWITCHES
from wsaf_model.table import FORMAT_NAMES

PAPER = Config.preset("paper")
LIVE = Config.preset("live")
RADIO = Config.preset("radio")
POINTS = [name for name in FORMAT_NAMES if SIGNALS[name].kind == "point"]
# Short enough for a few hundred samples to reach every transition.
BRIEF = {
    "tx_level": 3,
    "r_mean": 3,
    "e_mean": 4,
    "power": 3,
    "noise": 2,
    "replica_level": 3,
    "guard": 3,
    "fading": 5,
    "block": 3,
    "restart": 5,
    "settling": 3,
    "drift": 7,
    "trust": 5,
}
# Each saturation is within a bench's reach, whatever word lengths the presets have.
TRACKING_FORMATS = {
    "mu": {"width": 10, "frac": 12},
    "tau": {"width": 10, "frac": 4},
    "rho": {"width": 10, "frac": 4},
    "w_tap": {"width": 15, "frac": 12},
    "s": {"width": 15, "frac": 12},
    "r": {"width": 16, "frac": 12, "rounding": "floor"},
    "q_tap": {"width": 14, "frac": 12},
    "slope": {"width": 14, "frac": 11},
    "phi": {"width": 14, "frac": 13},
    "dc": {"rounding": "floor"},
    "drive": {"width": 18, "frac": 17},
    "mu_s": {"width": 11, "frac": 12},
    "w_step": {"width": 18, "frac": 22},
    "tau_mu": {"width": 10, "frac": 10},
    "q_step": {"width": 18, "frac": 23},
    "q": {"width": 21, "frac": 19, "rounding": "half_up"},
    "v": {"width": 13, "frac": 10},
    "dw": {"width": 20, "frac": 23, "rounding": "half_up"},
    "w": {"width": 26, "frac": 23},
    "dab": {"width": 18, "frac": 23},
    "w_mean": {"width": 22, "frac": 20},
}
RADIO_FORMATS = {
    "bin_magnitude": {"width": 5, "frac": 3},  # which leaves 0 out of spread_log2's range
    "pa_tap": {"width": 13, "frac": 16},
    "pa_chord": {"width": 13, "frac": 16},
    "x_cubic": {"width": 10, "frac": 8},
    "blend_tap": {"width": 7, "frac": 7},
    "h_out_tap": {"width": 12, "frac": 15},
    "h_out": {"width": 20, "frac": 22},
}
LEAK_FORMATS = {
    "tx_compression": {"width": 12, "frac": 13},
    "basis_2": {"width": 11, "frac": 7},
    "offset": {"width": 26, "frac": 29},
    "w_mean": {"width": 22, "frac": 22},
}
TRACKING = PAPER.replace(
    law="tracking",
    knot_spacing=0.5,
    k_g=22,
    start_gain=0.5,
    update_interval=4,
    mu=5 / 128,
    tau=4,
    rho=32,
    time_constants=BRIEF,
    formats=TRACKING_FORMATS,
)
WITH_SWITCHES = TRACKING.replace(**dict.fromkeys(SWITCHES, True), formats=RADIO_FORMATS)


def every_point(widths, **rule):
    """One rule for every point, and other widths for some."""
    return {name: rule | ({"width": widths[name]} if name in widths else {}) for name in POINTS}


def resized(bits):
    """Each point with more fraction bits, and the same range."""
    formats = PAPER.structure.formats
    used = [name for name in POINTS if PAPER.table[name].used]
    return {n: {"width": formats[n].width + bits, "frac": formats[n].frac + bits} for n in used}


LINEAR_LEAK = Config.preset("duplex").replace(taps=6, time_constants=BRIEF, formats=LEAK_FORMATS)
CONFIGURATIONS = {
    "paper": PAPER,
    "k_g_2": PAPER.replace(k_g=2),
    "smallest": PAPER.replace(
        taps=4,
        control_points=4,
        spline="linear",
        knot_spacing=1 / 16,
        transform=False,
        k_g=3,
        formats=resized(-4),
    ),
    "largest": PAPER.replace(
        taps=32, control_points=64, knot_spacing=1 / 32, k_g=24, formats=resized(2)
    ),
    "odd_wrapping": PAPER.replace(
        taps=7,
        control_points=13,
        k_g=11,
        formats=every_point(
            {"w": 20, "q": 22, "phi": 14, "dc": 23, "replica": 14, "slope": 13, "norm": 11},
            overflow="wrap",
            rounding="floor",
        ),
    ),
    "half_even": PAPER.replace(
        taps=12,
        control_points=9,
        spline="linear",
        knot_spacing=0.5,
        k_g=17,
        formats=every_point({"slope": 13, "slope_power": 7, "norm": 9}, rounding="half_even")
        | {"bin_gain_log2": {"width": 2}},
    ),
    "live_brief": TRACKING,
    "live_shallow": TRACKING.replace(
        taps=4, control_points=8, spline="linear", k_g=2, update_interval=1
    ),
    "radio_brief": WITH_SWITCHES.replace(
        taps=6, update_interval=3, control_points=4, replica_taps=5, k_g=20
    ),
    "radio_shallow": WITH_SWITCHES.replace(
        taps=5, control_points=8, spline="linear", replica_taps=2, k_g=2
    ),
    "duplex_brief": LINEAR_LEAK,
    "duplex_shallow": LINEAR_LEAK.replace(taps=9, update_interval=3, k_g=2),
}


def random_configuration(seed):
    rng = np.random.default_rng(seed)
    while True:
        try:
            return _draw(rng)
        except InputError:  # such as an r that ends before the last knot
            continue


def _draw(rng):
    def between(low, high):
        return int(rng.integers(low, high + 1))

    base, formats = [PAPER, LIVE, RADIO][between(0, 2)], {}
    switches = {name: base is RADIO and bool(between(0, 3)) for name in SWITCHES}
    for name in ["x", "y", *POINTS]:
        usual = base.structure.formats[name]
        finer = between(-4, min(3, 31 - usual.width))
        formats[name] = {
            "width": usual.width + finer + between(-1, 1),
            "frac": usual.frac + finer,
            "rounding": str(rng.choice(ROUNDINGS)),
            "overflow": str(rng.choice(OVERFLOWS, p=[0.85, 0.15])),
        }
    return base.replace(
        **switches,
        update_interval=between(1, 8),
        time_constants={name: max(log2 + between(-1, 1), 1) for name, log2 in BRIEF.items()},
        taps=between(4, 32),
        control_points=between(4, 64),
        replica_taps=between(2, 32),
        spline=str(rng.choice(["linear", "quadratic"])),
        knot_spacing=2.0 ** between(-6, -1),
        transform=bool(between(0, 3)),
        k_g=between(2, MAX_K_G),
        formats=formats,
    )
