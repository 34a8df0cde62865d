"""Kernel recursive least squares, with a Gaussian kernel and the ALD criterion.

The usual recursion carries K⁻¹, the inverse of the dictionary's kernel matrix, which wide kernels
make nearly singular. This one carries its Cholesky factor, K = L·Lᵀ, and runs RLS on the features
b = L⁻¹·k with the weights θ = Lᵀ·α. The estimates are the same.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..ports import Samples
from .compiling import compiled, equation, notch
from .stream import HUGE, Filter, Flags, Reals

_MAX_DICTIONARY = 4096
_SIZE, _SEEN, _TRAINED = range(3)


class Settings(NamedTuple):
    sigma: float
    threshold: float
    wait: int
    training: int
    notch: float


class State(NamedTuple):
    counts: NDArray[np.int64]
    dictionary: Reals  # [part of a tap, entry]
    factor: Reals  # L
    p: Reals  # the lower triangle of (Σ b·bᵀ)⁻¹
    theta: Samples
    alpha: Samples
    k: Reals
    b: Reals
    p_b: Reals
    b_dc: Reals
    dc: Samples


@equation
def dot(a: Reals, b: Reals, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += a[i] * b[i]
    return total


@equation
def weighted(weights: Samples, values: Reals, size: int) -> complex:
    total = 0j
    for i in range(size):
        total += weights[i] * values[i]
    return total


@equation
def kernels(f: Settings, z: State, x: Reals, size: int) -> None:
    """Sets k_i = exp(-‖x - d_i‖² / 2σ²) for each entry d_i of the dictionary."""
    z.k[:size] = 0
    for part in range(len(x)):
        value, entries = x[part], z.dictionary[part]
        for i in range(size):
            z.k[i] += (value - entries[i]) * (value - entries[i])
    scale = -0.5 / (f.sigma * f.sigma)
    for i in range(size):
        z.k[i] = math.exp(scale * z.k[i])


@equation
def novelty(z: State, size: int) -> float:
    """Sets b = L⁻¹·k. Gives ALD's δ = 1 - kᵀ·K⁻¹·k: the part of x that the dictionary misses."""
    for i in range(size):
        z.b[i] = (z.k[i] - dot(z.factor[i], z.b, i)) / z.factor[i, i]
    return 1 - dot(z.b, z.b, size)


@equation
def notch_features(f: Settings, z: State, size: int) -> None:
    """The replica is linear in b, so a notch on each feature is a notch on the replica."""
    for i in range(size):
        z.b[i] -= z.b_dc[i]
        z.b_dc[i] += f.notch * z.b[i]


@equation
def leverage(z: State, size: int) -> float:
    """Sets P·b. Gives 1 + bᵀ·P·b."""
    for i in range(size):
        p_i, b_i = z.p[i], z.b[i]
        z.p_b[i] = dot(p_i, z.b, i + 1)
        for j in range(i):
            z.p_b[j] += p_i[j] * b_i
    return 1 + dot(z.b, z.p_b, size)


@equation
def admit(f: Settings, z: State, x: Reals, size: int, delta: float, e: complex) -> None:
    """A new entry, whose weight takes up the whole error. L already has its row."""
    root = math.sqrt(delta)
    z.p[size, size] = leverage(z, size) / delta
    for i in range(size):
        z.p[size, i] = -z.p_b[i] / root
    z.factor[size, size], z.theta[size], z.b_dc[size] = root, e * (1 / root), f.notch * root
    for part in range(len(x)):
        z.dictionary[part, size] = x[part]
    z.counts[_SIZE] += 1


@equation
def refine(z: State, size: int, e: complex) -> None:
    """A step of RLS: θ += g·e and P -= g·(P·b)ᵀ, with g = P·b / (1 + bᵀ·P·b)."""
    inverse = 1 / leverage(z, size)
    for i in range(size):
        p_i, g_i = z.p[i], z.p_b[i] * inverse
        z.theta[i] += g_i * e
        for j in range(i + 1):
            p_i[j] -= g_i * z.p_b[j]


@equation
def settle(z: State, size: int) -> None:
    """Sets α = L⁻ᵀ·θ, after which a prediction is αᵀ·k and needs no matrix."""
    for i in range(size - 1, -1, -1):
        rest = z.theta[i]
        for j in range(i + 1, size):
            rest -= z.factor[j, i] * z.alpha[j]
        z.alpha[i] = rest * (1 / z.factor[i, i])
    z.dc[0] = weighted(z.theta, z.b_dc, size)


@equation
def train(f: Settings, z: State, x: Reals, y: complex, adapt: bool) -> complex:
    """The prediction θᵀ·b, made before this sample is learnt from."""
    size = z.counts[_SIZE]
    delta = novelty(z, size)
    novel = adapt and delta > f.threshold and size < len(z.k)
    if novel:
        for i in range(size):
            z.factor[size, i] = z.b[i]
    notch_features(f, z, size)
    y_hat = weighted(z.theta, z.b, size)
    if novel:
        admit(f, z, x, size, delta, y - y_hat)
    elif adapt:
        refine(z, size, y - y_hat)
    z.counts[_TRAINED] += adapt
    if z.counts[_TRAINED] == f.training:
        settle(z, z.counts[_SIZE])
    return y_hat


@equation
def run(f: Settings, z: State, x: Samples, y: Samples, adapt: Flags, replica: Samples) -> None:
    for n in range(len(y)):
        line = x.view(np.float64)[2 * (len(y) - 1 - n) :][: len(z.dictionary)]
        kernels(f, z, line, z.counts[_SIZE])
        if z.counts[_TRAINED] < f.training:
            replica[n] = train(f, z, line, y[n], adapt[n] and z.counts[_SEEN] >= f.wait)
        else:
            replica[n] = notch(z.dc, f.notch, weighted(z.alpha, z.k, z.counts[_SIZE]))
        z.counts[_SEEN] += 1


@dataclass(kw_only=True, eq=False)
class Krls(Filter):
    """After `wait` samples it learns from `training` that are not frozen, and then only predicts.

    It never forgets, so it should not see the receiver's notch settle when the Tx comes on.
    """

    sigma: float = 16.0
    threshold: float = 1e-4
    wait: int = 1000
    training: int = 6600
    max_entries: int = 700
    notch: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("sigma", self.sigma, 1 / HUGE, HUGE)
        checks.number("threshold", self.threshold, 1 / HUGE, 0.5)
        checks.integer("training", self.training, 1, int(HUGE))
        checks.integer("max_entries", self.max_entries, 1, _MAX_DICTIONARY)
        checks.integer("wait", self.wait, 0, int(HUGE))
        checks.number("notch", self.notch, 0, 1)
        self._f = Settings(
            float(self.sigma), float(self.threshold), self.wait, self.training, float(self.notch)
        )
        size = self.max_entries
        self._z = State(
            counts=np.zeros(3, np.int64),
            dictionary=np.zeros((2 * self.taps, size)),
            factor=np.zeros((size, size)),
            p=np.zeros((size, size)),
            theta=np.zeros(size, complex),
            alpha=np.zeros(size, complex),
            k=np.zeros(size),
            b=np.zeros(size),
            p_b=np.zeros(size),
            b_dc=np.zeros(size),
            dc=np.zeros(1, complex),
        )

    @property
    def entries(self) -> int:
        """The size of the dictionary."""
        return int(self._z.counts[_SIZE])

    def _run(self, x: Samples, y: Samples, adapt: Flags, replica: Samples) -> None:
        compiled(run)(self._f, self._z, x, y, adapt, replica)
