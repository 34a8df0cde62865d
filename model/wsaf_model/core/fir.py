"""The linear section: the complex FIR and its weights."""

from .arithmetic import block, quantise, quantise_each
from .records import IM, RE, Record


@block
def fir(f: Record, z: Record) -> None:
    """s = wᵀv"""
    w, v = z.w_tap, z.v
    quantise_each(f.w_tap, w, f.taps, z.w, None)
    re = im = 0
    for k in range(f.taps):
        re += w[RE, k] * v[RE, k] - w[IM, k] * v[IM, k]
        im += w[RE, k] * v[IM, k] + w[IM, k] * v[RE, k]
    z.s[RE] = quantise(f.s, re)
    z.s[IM] = quantise(f.s, im)


@block
def update_weights(f: Record, z: Record) -> None:
    """Δw = w_step·v*, and w[n] = w[n-1] + Δw[n-k_g], halved if the limiter said so then."""
    v, w, dw = z.v, z.w, z.dw
    step_re, step_im = z.w_step[RE], z.w_step[IM]
    for k in range(f.taps):
        dw[RE, k] = step_re * v[RE, k] + step_im * v[IM, k]
        dw[IM, k] = step_im * v[RE, k] - step_re * v[IM, k]
    quantise_each(f.dw, dw, f.taps, dw, None)

    slot = int(z.slot)
    due, halves = z.dw_queue[slot], 2 - z.halve_queue[slot]
    for part in range(2):
        for k in range(f.taps):
            w[part, k] *= halves
            due[part, k] *= halves
    quantise_each(f.w, w, f.taps, w, due)

    z.halve_queue[slot] = z.halve
    for part in range(2):
        for k in range(f.taps):
            due[part, k] = dw[part, k]
