"""The loop of the spline filters and IM2LMS of `wsaf_model.textbook`, for many at once on one Tx.

Each filter is a lane of the processor's vector unit, with its own settings and its own Rx. That
makes a run many times cheaper, which is what lets the tuner average. Only the options that the
curves use are here, and a test holds each curve to the textbook's filter.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from wsaf_model.textbook import CiWsaf
from wsaf_model.textbook.compiling import equation

from .draws import SOURCES, TERMS

LANES = 64
TAPS = CiWsaf.taps
_POINTS = CiWsaf.control_points
_ORDER = 4  # the most control points under one segment
_ROWS = 4  # of the recent samples; a power of two above k_g
Row = np.uint32  # unsigned, so that an index needs no test for wrapping

# A Python number would widen the arithmetic to doubles, and halve the lanes in a vector.
_0, _HALF, _1, _2 = map(np.float32, (0, 0.5, 1, 2))
_PER_KNOT, _LAMBDA = np.float32(1 / CiWsaf.knot_spacing), np.float32(CiWsaf.lambda_cpl)

# An axis of 2 is I and Q, and the last axis is the lane.
_FIELDS: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(("mu", "tau", "xi", "rho", "notch", "sign"), ()),
    "mix": (2, SOURCES),
    "gain": (TAPS,),
    "w": (2, TAPS),
    "q": (2, _POINTS),
    **dict.fromkeys(("norm", "nu", "mu_n", "drive", "r_y_yhat", "r_yhat_yhat", "left"), ()),
    **dict.fromkeys(("dc", "y_hat", "imd", "e", "step"), (2,)),
    "derivative": (_ORDER,),
    "near": (),
    **dict.fromkeys(("s", "phi", "slope"), (_ROWS, 2)),
    "v_energy": (_ROWS,),
    "b": (_ROWS, _ORDER),
}
STATE = np.dtype(
    [(name, np.float32, (*shape, LANES)) for name, shape in _FIELDS.items()]
    + [("first", np.uint32, (_ROWS, LANES)), ("u", np.float32, (_ROWS, 2, TAPS))]
    + [("basis", np.float32, (_ORDER, _ORDER)), ("transform", np.float32, (TAPS, TAPS))]
)


class Form(NamedTuple):
    """What all lanes have in common."""

    parts: int
    """2 learns a curve for I and one for Q. 1 learns I, and scales it for Q."""
    order: int
    """The control points under one segment. With 0 the curve is IM2LMS's, ±r."""
    k_g: int
    first_term: int
    last_term: int
    """No lane has any of the terms outside these."""


@equation
def _filter(z: Any, now: Row, x: Any, n: int) -> None:
    """u = D·x and v = gain·u; then s = wᵀ·v, ‖v‖² and ‖w‖₁."""
    for part in range(2):
        for k in range(TAPS):
            total = _0
            for m in range(TAPS):
                total += z.transform[k, m] * x[part, np.uint64(n + m)]
            z.u[now, part, k] = total
    for i in range(LANES):
        z.s[now, 0, i] = z.s[now, 1, i] = z.v_energy[now, i] = z.norm[i] = _0
    for k in range(TAPS):
        u_re, u_im = z.u[now, 0, k], z.u[now, 1, k]
        for i in range(LANES):
            v_re, v_im = z.gain[k, i] * u_re, z.gain[k, i] * u_im
            w_re, w_im = z.w[0, k, i], z.w[1, k, i]
            z.s[now, 0, i] += w_re * v_re - w_im * v_im
            z.s[now, 1, i] += w_re * v_im + w_im * v_re
            z.v_energy[now, i] += v_re * v_re + v_im * v_im
            z.norm[i] += math.sqrt(w_re * w_re + w_im * w_im)


@equation
def _envelope(z: Any, row: Row, i: int) -> Any:
    return z.s[row, 0, i] * z.s[row, 0, i] + z.s[row, 1, i] * z.s[row, 1, i]


@equation
def _square_law(z: Any, now: Row) -> None:
    for i in range(LANES):
        z.phi[now, 0, i], z.slope[now, 0, i] = z.sign[i] * _envelope(z, now, i), z.sign[i]


@equation
def _spline(f: Form, z: Any, now: Row) -> None:
    """φ = νᵀ·B·q and its slope, with r stopped at the last knot."""
    segments = np.float32(_POINTS - f.order + 1)
    for i in range(LANES):
        position = _envelope(z, now, i) * _PER_KNOT
        position = position if position < segments else segments  # NaN too
        first = np.int32(position if position < segments - _1 else segments - _1)
        z.first[now, i], z.nu[i] = first, position - np.float32(first)
        z.phi[now, 0, i] = z.phi[now, 1, i] = z.slope[now, 0, i] = z.slope[now, 1, i] = _0
    for j in range(f.order):
        c_3, c_2, c_1, c_0 = z.basis[0, j], z.basis[1, j], z.basis[2, j], z.basis[3, j]
        for i in range(LANES):
            nu = z.nu[i]
            z.b[now, j, i] = ((c_3 * nu + c_2) * nu + c_1) * nu + c_0
            z.derivative[j, i] = (((_2 + _1) * c_3 * nu + _2 * c_2) * nu + c_1) * _PER_KNOT
        for part in range(f.parts):
            for i in range(LANES):
                z.near[i] = z.q[part, z.first[now, i] + np.uint32(j), i]
            for i in range(LANES):
                z.phi[now, part, i] += z.b[now, j, i] * z.near[i]
                z.slope[now, part, i] += z.derivative[j, i] * z.near[i]


@equation
def _error(f: Form, z: Any, then: Row, sources: Any, n: int) -> None:
    """ŷ is φ behind the notch, and e = y - ŷ. `imd` is the part of y that ŷ should match."""
    for part in range(2):
        for i in range(LANES):
            z.imd[part, i] = _0
        for k in range(f.first_term, f.last_term + 1):
            source = sources[n, k]
            for i in range(LANES):
                z.imd[part, i] += z.mix[part, k, i] * source
        rest = sources[n, TERMS + part]
        for i in range(LANES):
            z.y_hat[part, i] = z.phi[then, part, i] - z.dc[part, i]
            z.dc[part, i] += z.notch[i] * z.y_hat[part, i]
            z.e[part, i] = z.imd[part, i] + z.mix[part, TERMS + part, i] * rest - z.y_hat[part, i]


@equation
def _steps(z: Any, then: Row) -> None:
    """μ[n] = μ / (2·r·|slope|²·‖v‖² + τ·‖b‖² + ξ), and 2·μ[n]·Re(e*·slope)·s for the weights."""
    for i in range(LANES):
        b_energy = _0
        for j in range(_ORDER):
            b_energy += z.b[then, j, i] * z.b[then, j, i]
        slope_i, slope_q = z.slope[then, 0, i], z.slope[then, 1, i]
        w_energy = _envelope(z, then, i) * (slope_i * slope_i + slope_q * slope_q)
        z.mu_n[i] = z.mu[i] / (_2 * w_energy * z.v_energy[then, i] + z.tau[i] * b_energy + z.xi[i])
        z.drive[i] = _2 * z.mu_n[i] * (z.e[0, i] * slope_i + z.e[1, i] * slope_q)
    for part in range(2):
        for i in range(LANES):
            z.step[part, i] = z.drive[i] * z.s[then, part, i]


@equation
def _learn_weights(z: Any, then: Row) -> None:
    """w += step·v*, then the limiter."""
    for k in range(TAPS):
        u_re, u_im = z.u[then, 0, k], z.u[then, 1, k]
        for i in range(LANES):
            v_re, v_im = z.gain[k, i] * u_re, z.gain[k, i] * u_im
            step_re, step_im = z.step[0, i], z.step[1, i]
            factor = _1 if z.norm[i] < z.rho[i] else _HALF
            z.w[0, k, i] = factor * (z.w[0, k, i] + step_re * v_re + step_im * v_im)
            z.w[1, k, i] = factor * (z.w[1, k, i] + step_im * v_re - step_re * v_im)


@equation
def _learn_curve(f: Form, z: Any, then: Row) -> None:
    """q += τ·μ[n]·e·b, and twice that for a real curve."""
    twice = _2 if f.parts == 1 else _1
    for j in range(f.order):
        for part in range(f.parts):
            for i in range(LANES):
                z.near[i] = twice * z.tau[i] * z.mu_n[i] * z.e[part, i] * z.b[then, j, i]
            for i in range(LANES):
                z.q[part, z.first[then, i] + np.uint32(j), i] += z.near[i]


@equation
def _scale_for_q(z: Any, adapt: bool) -> None:
    """Weighted least squares. So far ŷ has no Q, so e has y's."""
    if adapt:
        for i in range(LANES):
            z.r_y_yhat[i] = _LAMBDA * z.r_y_yhat[i] + z.e[1, i] * z.y_hat[0, i]
            z.r_yhat_yhat[i] = _LAMBDA * z.r_yhat_yhat[i] + z.y_hat[0, i] * z.y_hat[0, i]
    for i in range(LANES):
        power = z.r_yhat_yhat[i]
        z.y_hat[1, i] = z.y_hat[0, i] * z.r_y_yhat[i] / (power if power > _0 else _1)


def _run(f: Form, state: Any, x: Any, sources: Any, adapt: Any, edges: Any, left: Any) -> None:
    """Sets the energy of the IMD that is `left` between each two `edges`, as [interval, lane].

    `x` is [part, sample], from `TAPS` - 1 samples before the first. Each lane's Rx is its `mix` of
    the `sources`.
    """
    z = state[0]
    for interval in range(len(edges) - 1):
        for n in range(edges[interval], edges[interval + 1]):
            now, then = np.uint32(n & (_ROWS - 1)), np.uint32((n - f.k_g) & (_ROWS - 1))
            _filter(z, now, x, n)
            if f.order:
                _spline(f, z, now)
            else:
                _square_law(z, now)
            _error(f, z, then, sources, n)
            if adapt[n]:
                _steps(z, then)
                _learn_weights(z, then)
                _learn_curve(f, z, then)
            if f.parts == 1:
                _scale_for_q(z, adapt[n])
            for i in range(LANES):
                left_i, left_q = z.imd[0, i] - z.y_hat[0, i], z.imd[1, i] - z.y_hat[1, i]
                z.left[i] += left_i * left_i + left_q * left_q
        for i in range(LANES):
            left[interval, i], z.left[i] = z.left[i], _0


@cache
def compiled() -> Callable[..., None]:
    options = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    kernel: Callable[..., None]
    try:
        kernel = numba.njit(_run, cache=True, **options)
    except RuntimeError:  # no folder to cache in is writable
        kernel = numba.njit(_run, **options)
    return kernel
