"""A parabola beside the spline, r·(a + b·(r - 3)), which every sample trains."""

from ..constants import TREND_PIVOT
from .arithmetic import average, block, quantise, real
from .records import Record

A, B = 0, 1


@block
def trend(f: Record, z: Record) -> None:
    for part in range(2):
        a = z.ab_tap[part, A] = quantise(f.ab_tap, z.ab[part, A])
        b = z.ab_tap[part, B] = quantise(f.ab_tap, z.ab[part, B])
        z.chord[part] = quantise(f.chord, a - TREND_PIVOT * b, b * z.r_held)
        z.trend_slope[part] = quantise(f.trend_slope, a - TREND_PIVOT * b, 2 * b * z.r_held)
        z.trend[part] = quantise(f.trend, z.chord[part] * z.r_held)


@block
def update_trend(f: Record, z: Record) -> None:
    """LMS for a, signed LMS for b. When w grows by 1 + h, they shrink to keep the trend."""
    r = z.r_held
    z.r_centred = quantise(f.r_centred, r, -z.r_mean)
    z.bend = quantise(f.bend, r * r, -TREND_PIVOT * r)
    z.bend_mean = average(f.bend_mean, z.bend_mean, z.bend, f.time.r_mean)
    sign = 1 if real(f.bend, z.bend) > real(f.bend_mean, z.bend_mean) else -1
    h, slot = f.rescale_factors[int(z.rescale)], int(z.slot)
    due = z.dab_queue[slot]
    for part in range(2):
        a, b, step = z.ab_tap[part, A], z.ab_tap[part, B], z.q_step[part]
        z.dab[part, A] = quantise(f.dab, step * z.r_centred, 0, -2 * h * (a + TREND_PIVOT * b))
        z.dab[part, B] = quantise(f.dab, 0, step * sign, -4 * h * b)
        for term in range(2):
            new = quantise(f.ab, z.ab[part, term], due[part, term])
            z.ab[part, term] = 0 if z.restart_queue[slot] else new
            due[part, term] = z.dab[part, term]
