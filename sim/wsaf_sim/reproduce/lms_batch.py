"""Runs a spline filter or IM2LMS in many cells, or with many settings, on one draw."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from wsaf_model.ports import Samples
from wsaf_model.textbook import CiWsaf, Im2lms
from wsaf_model.textbook.priors import dct_matrix
from wsaf_model.textbook.splines import BASIS
from wsaf_model.textbook.stream import Reals
from wsaf_model.textbook.wsaf import start_weights

from . import lms_loop
from .curves import Curve
from .draws import TERMS, Draw, mix_of
from .lms_loop import LANES, TAPS
from .receivers import Cell

Run = tuple[Cell, Mapping[str, float]]
"""The settings are the filter's options. A `start_seed` replaces the draw's, for the start."""


def imd_left(curve: Curve, draw: Draw, runs: Sequence[Run]) -> Reals:
    """Its energy, as [interval, run]."""
    padded = [*runs, *[runs[-1]] * (-len(runs) % LANES)]
    parts = [_in_lanes(curve, draw, padded[i : i + LANES]) for i in range(0, len(padded), LANES)]
    return draw.bounded(np.hstack(parts)[:, : len(runs)])


def first_weights(curve: Curve, seed: int) -> Samples:
    """For a `start` of 1. They are taps, so that the transform does not change them."""
    return _first_weights(curve.options.get("start_tap"), _has_transform(curve), seed)


@cache
def _first_weights(tap: int | None, transformed: bool, seed: int) -> Samples:
    drawn = np.random.default_rng([seed, TAPS]).standard_normal(2 * TAPS).view(complex) / np.sqrt(2)
    taps = drawn if tap is None else start_weights(1.0, tap, TAPS)
    return np.asarray(dct_matrix(TAPS) @ taps if transformed else taps)


def _has_transform(curve: Curve) -> bool:
    return curve.system != "im2lms" and "bin_powers" not in curve.options


def _in_lanes(curve: Curve, draw: Draw, runs: Sequence[Run]) -> Reals:
    cells, kind = [cell for cell, _ in runs], Im2lms if curve.system == "im2lms" else CiWsaf
    options = [{**curve.options_in(cell), **settings} for cell, settings in runs]

    def option(name: str) -> Any:
        return np.array([each.get(name, getattr(kind, name)) for each in options])

    state = np.zeros(1, lms_loop.STATE)
    z, q_scale = state[0], curve.variant.q_scale
    rx_gain = np.array([draw.rx_gain(cell, q_scale) for cell in cells])
    mix = mix_of(cells, q_scale) * rx_gain
    seeds = [int(each.get("start_seed", draw.seed)) for each in options]
    w = np.transpose([first_weights(curve, seed) for seed in seeds]) * option("start")
    z["mix"], z["w"] = (mix.real, mix.imag), (w.real, w.imag)
    z["mu"], z["notch"] = option("mu"), option("notch")
    if kind is Im2lms:  # which is the CI-WSAF with a fixed curve, at half the scale of its norm
        z["xi"], z["rho"], z["sign"], order = 2 * option("xi"), np.inf, option("sign"), 0
    else:
        z["xi"], z["rho"], z["tau"] = option("xi"), option("rho"), option("tau")
        basis = BASIS[curve.options.get("spline", CiWsaf.spline)]
        order = len(basis)
        z["basis"][-order:, :order] = basis
    z["transform"], z["gain"] = np.eye(TAPS)[:, ::-1], 1
    if _has_transform(curve):
        z["transform"] = dct_matrix(TAPS)[:, ::-1]
        z["gain"] = (draw.bin_powers[:, None] + option("bin_floor")) ** -0.5

    k_g, used = curve.options.get("k_g", 0), np.flatnonzero(mix[:TERMS].any(axis=1))
    form = lms_loop.Form(1 + (curve.system == "cio-wsaf"), order, k_g, used[0], used[-1])
    x = np.r_[np.zeros(TAPS - 1), draw.x[k_g:]]
    parts, left = np.array([x.real, x.imag], np.float32), np.empty((len(draw.edges) - 1, LANES))
    lms_loop.compiled()(form, state, parts, draw.sources, draw.adapt, draw.edges, left)
    return np.asarray(left / rx_gain**2)
