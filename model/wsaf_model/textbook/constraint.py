"""The constraint on the norm of the weights, as a penalty or as a limiter."""

import math

from ..ports import Samples
from .compiling import abs2, energy, equation


@equation
def norm(w: Samples, p: int) -> float:
    """‖w‖ₚᵖ"""
    if p == 2:
        return energy(w)
    total = 0.0
    for k in range(len(w)):
        total += math.sqrt(abs2(w[k]))
    return total


@equation
def penalty_gradient(w: Samples, p: int, rho: float, g_c: Samples) -> None:
    """Sets g_c = ∂c/∂w*, for c = (‖w‖ₚᵖ - ρ)²."""
    excess = norm(w, p) - rho
    for k in range(len(w)):
        if p == 2:
            g_c[k] = 2 * excess * w[k]
        else:
            g_c[k] = excess / math.sqrt(abs2(w[k])) * w[k] if abs2(w[k]) > 0 else 0j


@equation
def limiter(w: Samples, p: int, rho: float) -> float:
    """The factor on w[n], decided from w[n-1]."""
    return 1.0 if norm(w, p) < rho else 0.5
