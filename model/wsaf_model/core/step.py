"""The normalised step, μ[n] = μ / norm, and the two scalars that the updates share."""

from ..constants import E_LOW_LOG2
from .arithmetic import average, bit_length, block, energy, quantise
from .records import IM, RE, Number, Record


@block
def normalise(f: Record, z: Record, slope: Number) -> None:
    """norm = 2·uᴴv·r·|slope|² + τ/2 + ξ. Step control puts its regulariser in place of τ/2."""
    floor = z.regulariser_late if f.has.step_control else z.tau
    z.slope_power = quantise(f.slope_power, energy(slope))
    z.norm = quantise(f.norm, z.r * z.slope_power, floor, z.xi)
    z.exponent = min(bit_length(z.norm), f.norm.width)


@block
def high_pass(f: Record, z: Record) -> None:
    """Takes out the error's DC, which a notched replica cannot follow and q would integrate.

    It also halves the error near DC, where a narrow wanted signal can upset the delayed loop.
    """
    for part in range(2):
        e, before, low, mean = z.e[part], z.e_before[part], z.e_low[part], z.e_mean[part]
        z.e_high[part] = quantise(f.e_high, e, -low, -mean)
        z.e_centred[part] = quantise(f.e_centred, e, -mean)
        z.e_low[part] = average(f.e_low, low, before, E_LOW_LOG2)
        z.e_mean[part] = average(f.e_mean, mean, before, f.time.e_mean) if z.notch else 0
        z.e_before[part] = e


@block
def step(f: Record, z: Record) -> None:
    """w_step = μ[n]·2·Re(e*·slope)·s and q_step = τ·μ[n]·e; both are zero when frozen.

    μ[n] divides by the first power of two above norm. With step control, τ is per unit of Rx power.
    """
    slope = z.trend_slope if f.has.trend else z.slope
    normalise(f, z, slope)
    over_norm = 1 << int(f.norm.width - z.exponent)
    q_over_norm = 1 << int(f.norm.width - max(z.exponent - z.rx_exponent_late, 0))
    mu = z.mu * (z.learn if f.has.step_control else z.adapt)
    if f.has.step_control:
        high_pass(f, z)
    e, q_error = (z.e_high, z.e_centred) if f.has.step_control else (z.e, z.e)
    z.drive = quantise(f.drive, (e[RE] * slope[RE] + e[IM] * slope[IM]) * over_norm)
    z.tau_mu = quantise(f.tau_mu, z.tau * mu)
    for part in range(2):
        z.mu_s[part] = quantise(f.mu_s, mu * z.s[part])
        z.w_step[part] = quantise(f.w_step, z.drive * z.mu_s[part])
        z.q_step[part] = quantise(f.q_step, z.tau_mu * q_error[part] * q_over_norm)
