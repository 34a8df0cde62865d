"""The linear section: the complex FIR and its weights."""

from .arithmetic import block, quantise
from .lanes import load, store, total
from .records import IM, RE, Record


@block
def fir(f: Record, z: Record) -> None:
    """s = wᵀu"""
    for part in range(2):
        store(z.w_tap, part, quantise(f.w_tap, load(z.w, part)))
    w_re, w_im, u_re, u_im = load(z.w_tap, RE), load(z.w_tap, IM), load(z.u, RE), load(z.u, IM)
    z.s[RE] = quantise(f.s, total(w_re * u_re - w_im * u_im))
    z.s[IM] = quantise(f.s, total(w_re * u_im + w_im * u_re))


@block
def update_weights(f: Record, z: Record) -> None:
    """Δw = w_step·v*, and w[n] = w[n-1] + Δw[n-k_g], halved if the limiter said so.

    A rescaling by 1 + h takes the place of one Δw, and so shares its adder.
    """
    v_re, v_im = load(z.v, RE), load(z.v, IM)
    store(z.dw, RE, quantise(f.dw, z.w_step[RE] * v_re + z.w_step[IM] * v_im))
    store(z.dw, IM, quantise(f.dw, z.w_step[IM] * v_re - z.w_step[RE] * v_im))

    slot = int(z.slot)
    halves = 1 if z.halve_queue[slot] else 2
    h = f.rescale_factors[int(z.rescale_queue[slot])]
    for part in range(2):
        w, due = load(z.w, part) * halves, load(z.dw_queue, 2 * slot + part) * halves
        store(z.dw_queue, 2 * slot + part, load(z.dw, part))
        store(z.w, part, quantise(f.w, w, due * (0 if h else 1), w * h))
    if z.restart_queue[slot]:
        store(z.w, RE, load(f.start, 0))
        z.w[IM] = 0
