"""The KRLS of `wsaf_model.textbook`, for every receiver at once.

Its dictionary and its gains depend on Tx alone, and its output is linear in Rx. So it is run once
for each setting, on all of a draw's sources, and in matrix form. A test holds it to the textbook's.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solve_triangular
from scipy.signal import lfilter

from wsaf_model.textbook import Krls
from wsaf_model.textbook.stream import Flags, Reals

from .curves import Curve
from .draws import TERMS, Draw, energies, mix_of
from .lms_batch import Run

_STRIDE = 96  # samples that are taken in one step
_UNKNOWN = 1e8  # the variance of a weight that no sample has touched


def imd_left(curve: Curve, draw: Draw, runs: Sequence[Run]) -> tuple[Reals, list[int]]:
    """Its energy, as [interval, run], and the size of each run's dictionary."""
    found = [_trained(draw, **curve.options_in(cell), **settings) for cell, settings in runs]
    mix = mix_of([cell for cell, _ in runs], curve.variant.q_scale)
    left = [energies(products, mix[:, [i]]) for i, (products, _) in enumerate(found)]
    return np.hstack(left), [entries for _, entries in found]


@lru_cache(maxsize=128)
def _trained(
    draw: Draw, sigma: float, threshold: float, wait: int, notch: float = 0
) -> tuple[Reals, int]:
    """The products of what is left of the sources, and the size of the dictionary."""
    samples = len(draw.adapt)
    lines = sliding_window_view(np.r_[np.zeros(Krls.taps - 1), draw.x[:samples]], Krls.taps)
    x = np.ascontiguousarray(lines).view(float) / sigma
    learns = draw.adapt & (np.arange(samples) >= wait)
    stop = np.flatnonzero(learns)[Krls.training - 1] + 1
    entries, factor, features = _dictionary(x[:stop], learns[:stop], threshold)
    early, theta = _least_squares(_notched(features, notch), draw.sources[:stop], learns[:stop])
    alpha = solve_triangular(factor, theta, trans="T", lower=True)
    late = [_kernels(part, entries) @ alpha for part in np.array_split(x[stop:], 64)]
    # The notch enters the prediction as if the final weights had always been there.
    left = -_notched(np.vstack([features @ theta, *late]), notch)
    left[:stop] = -early
    left[:, :TERMS] += draw.sources[:, :TERMS]
    return draw.products(left), len(entries)


def _notched(columns: Reals, notch: float) -> Any:
    return lfilter([1, -1], [1, notch - 1], columns, axis=0) if notch else columns


def _kernels(x: Reals, entries: Reals) -> Any:
    exponents = x @ entries.T
    exponents -= (x * x).sum(axis=1, keepdims=True) / 2
    exponents -= (entries * entries).sum(axis=1) / 2
    return np.exp(exponents, out=exponents)


def _dictionary(x: Reals, learns: Flags, threshold: float) -> tuple[Reals, Reals, Reals]:
    """The entries that ALD admits, L of their kernel matrix, and each sample's b = L⁻¹·k.

    An entry's feature is 0 for the samples before it.
    """
    features = np.zeros((len(x), Krls.max_entries))
    places: list[int] = []
    for start in range(0, len(x), 4 * _STRIDE):
        rows = slice(start, start + 4 * _STRIDE)
        b, size = features[rows], len(places)
        if size:
            k = _kernels(x[rows], x[places])
            b[:, :size] = solve_triangular(features[places, :size], k.T, lower=True).T
        novelty = (1 - (b[:, :size] ** 2).sum(axis=1)) * learns[rows]
        while size < Krls.max_entries and novelty[n := np.argmax(novelty > threshold)] > threshold:
            k = _kernels(x[rows][n:], x[rows][n : n + 1])[:, 0]
            b[n:, size] = (k - b[n:, :size] @ b[n, :size]) / np.sqrt(novelty[n])
            novelty -= b[:, size] ** 2
            places.append(start + int(n))
            size += 1
    return x[places], features[places, :size], features[:, :size]


def _least_squares(features: Reals, y: Any, learns: Flags) -> tuple[Reals, Reals]:
    """RLS, many samples in a step: each one's prediction from those before it, and the weights."""
    p, theta = _UNKNOWN * np.eye(features.shape[1]), np.zeros((features.shape[1], y.shape[1]))
    predictions, changes = np.empty(y.shape), np.flatnonzero(np.diff(learns)) + 1
    for start, stop in pairwise(np.unique(np.r_[0 : len(y) : _STRIDE, changes, len(y)])):
        b = features[start:stop]
        predictions[start:stop] = b @ theta
        if learns[start]:
            size = np.flatnonzero(b.any(axis=0))[-1] + 1  # the entries so far
            b, known = b[:, :size], p[:size, :size]
            b_p = b @ known
            root = np.linalg.cholesky(b_p @ b.T + np.eye(len(b)))
            both = np.hstack([y[start:stop] - predictions[start:stop], b_p])
            errors, gains = np.hsplit(solve_triangular(root, both, lower=True), [y.shape[1]])
            predictions[start:stop] = y[start:stop] - errors * np.diag(root)[:, None]
            theta[:size] += gains.T @ errors
            known -= gains.T @ gains
    return predictions, theta
