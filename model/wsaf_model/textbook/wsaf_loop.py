"""The equations of the CI-WSAF (section IV-A) and the CIO-WSAF (section IV-B)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..ports import Samples
from .compiling import abs2, energy, equation, fir, notch
from .constraint import limiter, penalty_gradient
from .scaler import Scaler, scaled
from .splines import Spline, evaluate, locate
from .stream import Flags, Reals
from .transform import Transform, transform


class Settings(NamedTuple):
    complex_output: bool
    transformed: bool
    squared: bool
    normalised: bool
    mu: float
    tau: float
    xi: float
    p: int
    rho: float
    epsilon: float
    limited: bool
    h_out: Reals
    h_g: float
    k_g: int
    notch: float


class State(NamedTuple):
    n: NDArray[np.int64]
    w: Samples
    spline: Spline
    transform: Transform
    scaler: Scaler
    dc: Samples
    # What h_out still needs of earlier samples, each in the row that `row` gives.
    v: Samples
    zeta_prime: Samples
    first: NDArray[np.int64]
    b: Reals
    phi: Samples
    slope: Samples
    # The gradients of the latest sample.
    g_q: Reals
    g_w: Samples
    g_c: Samples


@equation
def row(z: State, k: int) -> int:
    """Where sample n - k is kept. The number of rows is a power of two."""
    return int((z.n[0] - k) & (len(z.phi) - 1))


@equation
def zeta(s: complex, squared: bool) -> tuple[float, complex]:
    """r = ζ(s), which is |s|² or |s|, and ζ'(s) = ∂ζ/∂s."""
    if squared:
        return abs2(s), s.conjugate()
    r = math.sqrt(abs2(s))
    return r, s.conjugate() * (0.5 / r if r > 0 else 0.0)


@equation
def output(f: Settings, z: State, x: Samples) -> complex:
    """ŷ_saf[n] = (φ ∗ h_out)[n], where φ is the spline of ζ(wᵀ·v)."""
    now = row(z, 0)
    v = z.v[now]
    if f.transformed:
        transform(z.transform, z.n[0], x, v)
    else:
        for m in range(len(v)):
            v[m] = x[m]
    r, z.zeta_prime[now] = zeta(fir(z.w, v), f.squared)
    z.first[now], nu = locate(z.spline, r)
    z.phi[now], z.slope[now] = evaluate(z.spline, z.first[now], nu, z.b[now])
    y_hat = 0j
    for k in range(len(f.h_out)):
        y_hat += f.h_out[k] * z.phi[row(z, k)]
    return y_hat


@equation
def control_point_gradient(f: Settings, z: State) -> float:
    """Sets g_e,q = -Σ h_out[k]·Bᵀν[n-k], each term on its own segment. Gives ‖g_e,q‖²."""
    z.g_q[:] = 0
    for k in range(len(f.h_out)):
        then = row(z, k)
        for j in range(z.b.shape[1]):
            z.g_q[z.first[then] + j] -= f.h_out[k] * z.b[then, j]
    total = 0.0
    for i in range(len(z.g_q)):
        total += z.g_q[i] * z.g_q[i]
    return total


@equation
def weight_gradient(f: Settings, z: State, e: complex) -> None:
    """Sets g_w = -Σ h_out[k]·Re(e*·dφ/dr)·ζ'(s)*·v*, each term at n - k.

    That is half the CIO-WSAF's g_J,e,w, and for e = 1 it is the CI-WSAF's g_e,w.
    """
    z.g_w[:] = 0
    for k in range(len(f.h_out)):
        if f.h_out[k]:
            then = row(z, k)
            factor = f.h_out[k] * (e.conjugate() * z.slope[then]).real * z.zeta_prime[then]
            for m in range(len(z.g_w)):
                z.g_w[m] -= (factor * z.v[then, m]).conjugate()


@equation
def ci_steps(f: Settings, z: State, e: float) -> tuple[float, complex, float]:
    """μ[n] = μ / (2‖g_e,w‖² + τ‖g_e,q‖² + ξ), and the factors on g_q and g_w in ∂J."""
    q_energy = control_point_gradient(f, z)
    weight_gradient(f, z, 1 + 0j)
    mu = f.mu / (2 * energy(z.g_w) + f.tau * q_energy + f.xi) if f.normalised else f.mu
    return mu, 2 * e + 0j, 2 * e


@equation
def cio_steps(f: Settings, z: State, e: complex) -> tuple[float, complex, float]:
    """As `ci_steps`, but the normalisation takes h_out as a gain h_g at the delay k_g."""
    q_energy = control_point_gradient(f, z)
    weight_gradient(f, z, e)
    then = row(z, f.k_g)
    w_energy = abs2(f.h_g * z.zeta_prime[then] * z.slope[then]) * energy(z.v[then])
    mu = f.mu / (2 * w_energy + f.tau * q_energy + f.xi) if f.normalised else f.mu
    return mu, e, 2.0


@equation
def update(f: Settings, z: State, e: complex) -> None:
    """q -= τ·μ[n]·∂J/∂q and w -= μ[n]·∂J/∂w*, then the limiter."""
    mu, on_q, on_w = cio_steps(f, z, e) if f.complex_output else ci_steps(f, z, e.real)
    q_step = f.tau * mu * on_q
    for i in range(len(z.g_q)):
        z.spline.q[i] -= q_step * z.g_q[i]
    if f.epsilon:
        penalty_gradient(z.w, f.p, f.rho, z.g_c)
    factor = limiter(z.w, f.p, f.rho) if f.limited else 1.0
    w, g_w, g_c = z.w.view(np.float64), z.g_w.view(np.float64), z.g_c.view(np.float64)
    for m in range(len(w)):
        w[m] = factor * (w[m] - mu * (on_w * g_w[m] + f.epsilon * g_c[m]))


@equation
def run(f: Settings, z: State, x: Samples, y: Samples, adapt: Flags, replica: Samples) -> None:
    for n in range(len(y)):
        y_hat = notch(z.dc, f.notch, output(f, z, x[len(y) - 1 - n :]))
        if adapt[n]:
            update(f, z, y[n] - y_hat)
        if not f.complex_output:
            y_hat = scaled(z.scaler, y_hat.real, y[n].imag, adapt[n])
        replica[n] = y_hat
        z.n[0] += 1
