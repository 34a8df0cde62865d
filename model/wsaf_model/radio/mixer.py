"""The receiver's even-order intermodulation."""

import numpy as np

from wsaf_model.radio.signals import Samples


def intermodulation(leakage: Samples, gamma: tuple[complex, ...]) -> Samples:
    """γ₂|y|² + γ₄|y|⁴ + γ₆|y|⁶ + …, for the leakage y in √mW."""
    power = leakage.real**2 + leakage.imag**2
    imd = np.zeros_like(leakage)
    for coefficient in reversed(gamma):
        imd += coefficient
        imd *= power
    return imd
