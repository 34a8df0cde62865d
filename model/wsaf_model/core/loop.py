"""The canceller's block diagram, and the kernel that runs it over a stream."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numba

from .. import constants
from .activity import activity
from .arithmetic import block
from .bin_estimator import bin_estimator
from .counters import counters
from .envelope import envelope
from .error import error
from .fir import fir, update_weights
from .gain_control import gain_control
from .guard import follow_peak, guard, recall_guard
from .limiter import limiter
from .monitor import monitor
from .notch import notch
from .records import IM, RE, Number, Record
from .recovery import judge, recovery
from .spline import spline, update_control_points
from .step import step
from .step_control import recall_step_control, step_control
from .transform import transform
from .trend import trend, update_trend
from .whitener import whitener


@block
def one_sample(f: Record, z: Record) -> None:
    # fmt: off
    if f.has.step_control:
        recall_step_control(f, z)
    if f.has.weighs_harm:
        recall_guard(f, z)
    if f.has.watches_tx:
        activity(f, z)           # x                -> learn, tick

    transform(f, z)              # x                -> u
    fir(f, z)                    # u, w             -> s
    envelope(f, z)               # s                -> r
    spline(f, z)                 # r, q             -> phi, slope
    if f.has.trend:
        trend(f, z)              # r, a, b          -> trend, trend_slope
    notch(f, z)                  # phi, trend       -> replica
    if f.has.guard:
        follow_peak(f, z)        # y                -> rx_peak
    error(f, z)                  # y, replica       -> e, out

    step(f, z)                   # e, slope, r, s   -> w_step, q_step
    limiter(f, z)                # w                -> halve
    recovery(f, z)               # verdict, halve   -> restart
    if f.has.gain_control:
        gain_control(f, z)       # r                -> rescale
    if f.has.watches_power:
        monitor(f, z)            # y, e             -> powers
    if f.has.step_control:
        step_control(f, z)       # powers           -> regulariser
    if f.has.weighs_harm:
        guard(f, z)              # powers           -> subtract
    if f.has.recovery:
        judge(f, z)              # powers           -> verdict
    if f.has.online_bin_gains:
        bin_estimator(f, z)      # u                -> bin gains
    whitener(f, z)               # u, bin gains     -> v
    counters(f, z)

    # Each of these applies what the sample k_g before this one asked for.
    update_control_points(f, z)  # q_step           -> q
    if f.has.trend:
        update_trend(f, z)       # q_step           -> a, b
    update_weights(f, z)         # w_step, v, halve -> w
    # fmt: on
    advance_queues(f, z)


@block
def advance_queues(f: Record, z: Record) -> None:
    slot = int(z.slot)
    z.index_queue[slot], z.halve_queue[slot] = z.index, z.halve
    z.rescale_queue[slot], z.restart_queue[slot] = z.rescale, z.restart
    z.slot = slot + 1 if slot + 1 < f.k_g else 0


@block
def run(core: Record, inputs: Number, probes: Number) -> None:
    """After each sample, the `columns` of `flat`, which is z as numbers, go to a row of `trace`."""
    f, z = core[0].f, core[0].z
    x, y, freeze, bypass, clear = inputs
    flat, columns, trace = probes
    for n in range(len(x)):
        z.x[RE], z.x[IM] = x[n, RE], x[n, IM]
        z.y[RE], z.y[IM] = y[n, RE], y[n, IM]
        z.adapt, z.bypass, z.clear = not freeze[n], bypass[n], clear[n]
        one_sample(f, z)
        for j in range(len(columns)):
            trace[n, j] = flat[columns[j]]


@cache
def compiled_run() -> Callable[[Record, Number, Number], None]:
    """numba's cache watches one file, but keys on a closure: so this closes over all of them."""
    sources = [Path(constants.__file__), *sorted(Path(__file__).parent.glob("*.py"))]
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
