"""The canceller's block diagram, and the kernel that runs it over a stream."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numba

from .arithmetic import block
from .envelope import envelope
from .error import error
from .fir import fir, update_weights
from .limiter import limiter
from .notch import notch
from .records import IM, RE, Number, Record
from .spline import spline, update_control_points
from .step import step
from .transform import transform
from .whitener import whitener


@block
def one_sample(f: Record, z: Record) -> None:
    # fmt: off
    transform(f, z)              # x                -> u
    fir(f, z)                    # u, w             -> s
    envelope(f, z)               # s                -> r
    spline(f, z)                 # r, q             -> phi, slope
    notch(f, z)                  # phi              -> replica
    error(f, z)                  # y, replica       -> e
    step(f, z)                   # e, slope, r, s   -> w_step, q_step
    limiter(f, z)                # w                -> halve
    update_control_points(f, z)  # q_step           -> q, k_g samples later
    whitener(f, z)               # u                -> v
    update_weights(f, z)         # w_step, v, halve -> w, k_g samples later
    # fmt: on
    advance_queues(f, z)


@block
def advance_queues(f: Record, z: Record) -> None:
    z.slot = z.slot + 1 if z.slot + 1 < f.k_g else 0


@block
def run(core: Record, inputs: Number, probes: Number) -> None:
    """After each sample, the `columns` of `flat`, which is z as numbers, go to a row of `trace`."""
    f, z = core[0].f, core[0].z
    x, y, freeze = inputs
    flat, columns, trace = probes
    for n in range(len(x)):
        z.x[RE], z.x[IM] = x[n, RE], x[n, IM]
        z.y[RE], z.y[IM] = y[n, RE], y[n, IM]
        z.adapt = 0 if freeze[n] else 1
        one_sample(f, z)
        for j in range(len(columns)):
            trace[n, j] = flat[columns[j]]


@cache
def compiled_run() -> Callable[[Record, Number, Number], None]:
    """numba's cache watches one file, but keys on a closure: so this closes over all of them."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()

    def kernel(core: Record, inputs: Number, probes: Number) -> None:
        _ = digest
        run(core, inputs, probes)

    compiled: Callable[[Record, Number, Number], None]
    try:
        compiled = numba.njit(kernel, cache=True, nogil=True)
    except RuntimeError:  # no folder to cache in is writable
        compiled = numba.njit(kernel, nogil=True)
    return compiled
