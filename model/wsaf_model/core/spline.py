"""The nonlinear section: a uniform B-spline of r with complex control points."""

from ..constants import KEEP
from .arithmetic import block, quantise, whole
from .records import Record


@block
def spline(f: Record, z: Record) -> None:
    """With (a, b, c) = B·q: the slope is (2aν + b)/Δr, and φ = aν² + bν + c.

    φ is taken as c + ν·(b + Δr·slope)/2, which reuses the slope's product.
    """
    z.index = whole(z.r_held, f.nu.frac)
    z.nu = z.r_held - z.index * (1 << f.nu.frac)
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
    """Δq = q_step·Bᵀ(ν², ν, 1), and q[n] = q[n-1] + Δq[n-k_g] on the segment of that time.

    A leak takes the place of one Δq, and so shares its adder.
    """
    if f.order == 3:
        z.nu_square = quantise(f.nu_square, z.nu * z.nu)
    slot = int(z.slot)
    first, due = int(z.index_queue[slot]), z.dq_queue[slot]
    leaks = z.rescale_queue[slot] != KEEP
    for part in range(2):
        step = z.q_step[part]
        square, linear = step * z.nu_square, step * z.nu
        for j in range(f.order):
            old = z.q[part, first + j]
            z.q[part, first + j] = quantise(f.q, old, due[part, j] * (not leaks), -old * leaks)
            due[part, j] = z.dq[part, j] = quantise(
                f.dq, f.basis[0, j] * square, f.basis[1, j] * linear, f.basis[2, j] * step
            )
    if z.restart_queue[slot]:
        z.q[:] = 0
