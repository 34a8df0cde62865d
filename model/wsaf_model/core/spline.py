"""The nonlinear section: a uniform B-spline of r with complex control points."""

from .arithmetic import block, quantise, whole
from .records import Record


@block
def locate(f: Record, z: Record) -> None:
    """ι and ν. Past the last knot they stop, so φ and the slope keep their last values."""
    bits = f.nu.frac
    z.index = min(whole(z.r, bits), f.segments - 1)
    z.nu = min(z.r - z.index * (1 << bits), f.nu.high)


@block
def spline(f: Record, z: Record) -> None:
    """With (a, b, c) = B·q: the slope is (2aν + b)/Δr, and φ = aν² + bν + c.

    φ is taken as c + ν·(b + Δr·slope)/2, which reuses the slope's product.
    """
    locate(f, z)
    for part in range(2):
        a = b = c = 0
        for j in range(f.order):
            q = z.q_tap[part, j] = quantise(f.q_tap, z.q[part, int(z.index) + j])
            a += f.basis[0, j] * q
            b += f.basis[1, j] * q
            c += f.basis[2, j] * q
        z.slope[part] = quantise(f.slope, a * z.nu, b)
        z.phi[part] = quantise(f.phi, z.slope[part] * z.nu, b * z.nu, c)


@block
def update_control_points(f: Record, z: Record) -> None:
    """Δq = q_step·Bᵀ(ν², ν, 1), and q[n] = q[n-1] + Δq[n-k_g] on the segment of that time."""
    if f.order == 3:
        z.nu_square = quantise(f.nu_square, z.nu * z.nu)
    slot = int(z.slot)
    first, due = int(z.index_queue[slot]), z.dq_queue[slot]
    z.index_queue[slot] = z.index
    for part in range(2):
        step = z.q_step[part]
        square, linear = step * z.nu_square, step * z.nu
        for j in range(f.order):
            z.q[part, first + j] = quantise(f.q, z.q[part, first + j], due[part, j])
            due[part, j] = z.dq[part, j] = quantise(
                f.dq, f.basis[0, j] * square, f.basis[1, j] * linear, f.basis[2, j] * step
            )
