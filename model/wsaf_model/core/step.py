"""The normalised step, μ[n] = μ / norm, and the two scalars that the updates share."""

from .arithmetic import bit_length, block, quantise
from .records import IM, RE, Number, Record


@block
def reciprocal(f: Record, z: Record) -> Number:
    """One over the first power of two above norm = 2·uᴴv·r·|slope|² + τ/2 + ξ."""
    slope = z.slope
    z.slope_power = quantise(f.slope_power, slope[RE] * slope[RE] + slope[IM] * slope[IM])
    z.norm = quantise(f.norm, z.r * z.slope_power, z.tau, z.xi)
    z.exponent = min(bit_length(z.norm), f.norm.width)
    return 1 << (f.norm.width - int(z.exponent))


@block
def step(f: Record, z: Record) -> None:
    """w_step = μ[n]·2·Re(e*·slope)·s and q_step = τ·μ[n]·e; both are zero when frozen."""
    scale = reciprocal(f, z)
    mu = z.mu * z.adapt
    z.drive = quantise(f.drive, (z.e[RE] * z.slope[RE] + z.e[IM] * z.slope[IM]) * scale)
    z.tau_mu = quantise(f.tau_mu, z.tau * mu)
    for part in range(2):
        z.mu_s[part] = quantise(f.mu_s, mu * z.s[part])
        z.w_step[part] = quantise(f.w_step, z.drive * z.mu_s[part])
        z.q_step[part] = quantise(f.q_step, z.tau_mu * z.e[part] * scale)
