"""The distortion in a stretch of Rx, by least squares on all of it at once.

    x → PA → FIR → r = |s|² → r, r², r³ and their aliasing → notch → a complex filter each → sum

That is more than any preset has, so what the model explains and a core leaves is the core's error.
The last filters are linear, and are solved for exactly. Gauss-Newton steps find the PA and the FIR.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import linalg, signal

from wsaf_model.ports import Samples

from ..levels import Reals

TAPS = 64
LEAD = 24  # the tap that has the calibrated delay
BEFORE, AFTER = 2048, 256  # samples around those that count, for the notch and the filters
FADE = AFTER  # samples at each end of those that count, which the fit holds only loosely

_POWERS = 3
_FILTER = 25  # taps
_RAMP = np.hanning(2 * FADE)[:FADE]
_HALF_SAMPLE = np.sinc(np.arange(-8, 8) + 0.5) * np.kaiser(16, 5)
_NOTCH_MEMORY = 512  # samples
_ROWS = 16 * _NOTCH_MEMORY  # at a time
_RIDGE = 1e-7
_DAMPING = 1e-5
_MOST_STEPS = 12
_NUDGE = 1e-4  # so small that the model is linear in it
_STEP_SIZES = (1, 0.3, 0.1)
_WORTH_A_STEP = 5e-4  # of the misfit; a twentieth of the least error that is acted on


@dataclass(frozen=True, eq=False)
class Stretch:
    """Tx and Rx from `BEFORE` samples ahead of those that count, to `AFTER` samples past them."""

    x: Samples
    """Of about unit power, and `LEAD` samples ahead of its distortion."""
    y: Samples
    notch: float

    def part(self, start: int, stop: int) -> "Stretch":
        span = slice(start, BEFORE + stop + AFTER)
        return Stretch(self.x[span], self.y[span], self.notch)

    @property
    def counted(self) -> slice:
        return slice(BEFORE, len(self.y) - AFTER)

    @cached_property
    def compressions(self) -> Samples:
        """What a PA may add to x, as rows."""
        drive = abs(self.x) ** 2 / (4 + abs(self.x) ** 2)
        return np.array([self.x * drive, self.x * drive**2])

    @cached_property
    def taper(self) -> Reals:
        """With ends that fade, a filter's normal equations need only correlations."""
        return np.asarray(np.r_[np.zeros(BEFORE), _RAMP, self._flat, _RAMP[::-1], np.zeros(AFTER)])

    @property
    def _flat(self) -> Reals:
        return np.ones(len(self.y) - BEFORE - AFTER - 2 * FADE)

    def notched(self, rows: NDArray[Any]) -> NDArray[Any]:
        centred = rows - rows[..., :BEFORE].mean(axis=-1, keepdims=True)
        return np.asarray(signal.lfilter([1, -1], [1, self.notch - 1], centred))

    def centred(self, rows: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(rows - rows[..., self.counted].mean(axis=-1, keepdims=True))


class Fit:
    """The model with this FIR and PA, and with the `filters` that suit them best unless given."""

    def __init__(
        self, stretch: Stretch, taps: Samples, pa: Samples, filters: Samples | None = None
    ) -> None:
        self.stretch, self.taps, self.pa = stretch, taps, pa
        self._amplified = stretch.x + pa @ stretch.compressions
        self._s = self._through_fir(self._amplified)
        if filters is None:  # they take up any scale, and one that drifted would overflow
            scale = self._s.std() or 1
            self.taps, self._s = taps / scale, self._s / scale
        self._r = self._s.real**2 + self._s.imag**2
        self._terms = stretch.centred(stretch.notched(_terms(self._s, self._r)))
        self._filters = filters

    @staticmethod
    def best(stretch: Stretch, starts: list[Samples]) -> "Fit":
        """From that FIR of `starts` which fits best as it is."""
        fits = (Fit(stretch, taps, np.zeros(len(stretch.compressions), complex)) for taps in starts)
        fit = min(fits, key=lambda each: each.misfit)
        for _ in range(_MOST_STEPS):
            last, fit = fit, fit._stepped()
            if fit.misfit >= (1 - _WORTH_A_STEP) * last.misfit:
                break
        return fit

    def applied_to(self, stretch: Stretch) -> "Fit":
        return Fit(stretch, self.taps, self.pa, self.filters)

    @property
    def filters(self) -> Samples:
        """As [term, tap]."""
        return self._solved[0] if self._filters is None else self._filters

    @property
    def misfit(self) -> float:
        return self._solved[1]

    @cached_property
    def distortion(self) -> Samples:
        """At the samples that count, as is `rest`."""
        pairs = zip(self._terms, self.filters, strict=True)
        total = sum(
            _filtered(term, taps.real) + 1j * _filtered(term, taps.imag) for term, taps in pairs
        )
        return np.asarray(total)[self.stretch.counted]

    @cached_property
    def rest(self) -> Samples:
        """The wanted signal and the noise, and whatever else does not follow Tx."""
        return self.stretch.y[self.stretch.counted] - self.distortion

    @cached_property
    def chance(self) -> float:
        """The energy that such a fit finds where there is none: in `rest`, moved in time."""
        held = np.resize(self.rest[FADE:-FADE], len(self.rest))
        moved = np.roll(held, round(0.382 * len(held)))
        noise = self.stretch.centred(np.pad(moved, (BEFORE, AFTER)))
        by_filters = _energy(noise * self.stretch.taper) - self._solve(noise)[1]
        gradient = self._gradient(noise)
        step = self._newton(gradient)
        promised = float(gradient @ step)
        # Weak distortion leaves the filters far from flat, and then a step promises too much.
        size = _NUDGE / (np.linalg.norm(step) or 1)
        nudged = Fit(self.stretch, *self._moved(size * step), self.filters)
        needed = _energy(nudged.distortion - self.distortion) / size**2
        return by_filters + (promised if needed <= promised else promised**2 / needed)

    def beyond(self, taps: int) -> float:
        """About the energy of the distortion that so few taps must miss, wherever they lie."""
        x = self._amplified * self.stretch.taper
        column = np.array([np.vdot(x[: len(x) - lag], x[lag:]) for lag in range(TAPS)])
        gram = linalg.toeplitz(column)
        cross = gram @ self.taps
        windows = (slice(first, first + taps) for first in range(max(TAPS - taps, 0) + 1))
        held = max(
            np.vdot(cross[w], _solution(gram[w, w], cross[w], _DAMPING)).real for w in windows
        )
        missed = 1 - held / (np.vdot(self.taps, cross).real or 1)
        return float(2 * missed * _energy(self.distortion[FADE:-FADE]))  # in the cross term of |s|²

    def explained(self, error: Samples) -> dict[str, float]:
        """The energy of `error` that only the PA, or only the last filters, explain."""
        grams, crosses = [], []
        rails = np.pad(error, (BEFORE, AFTER)).astype(np.complex64).view(np.float32).reshape(-1, 2)
        filtered = [np.pad(term, _FILTER // 2) for term in self._terms[[0, 1, _POWERS]]]
        for rows, columns in self._columns():
            delayed = [sliding_window_view(term, _FILTER)[rows].T for term in filtered]
            every = np.concatenate([columns, *delayed], dtype=np.float32)
            grams.append(every @ every.T)
            crosses.append(every @ rails[rows])
        gram, cross = np.sum(grams, axis=0, dtype=float), np.sum(crosses, axis=0) @ [1, 1j]

        def without(dropped: NDArray[np.intp]) -> float:
            kept = np.delete(np.arange(len(gram)), dropped)
            solution = _solution(gram[np.ix_(kept, kept)], cross[kept], _DAMPING)
            return float(np.vdot(cross[kept], solution).real)

        both = TAPS + len(self.pa)  # the real parts come first, and then the imaginary ones
        pa = np.arange(TAPS, both)
        groups = {"pa": np.r_[pa, pa + both], "filter": np.arange(2 * both + _POWERS, len(gram))}
        whole = without(np.zeros(0, np.intp))
        return {name: whole - without(dropped) for name, dropped in groups.items()}

    @cached_property
    def _solved(self) -> tuple[Samples, float]:
        return self._solve(self.stretch.centred(self.stretch.y))

    def _solve(self, target: Samples) -> tuple[Samples, float]:
        """The filters that come nearest to `target`, and the energy that they leave."""
        rows = np.array([*self._terms, target.real, target.imag]) * self.stretch.taper
        correlations, count = _correlations(rows), len(self._terms)
        taps = np.arange(_FILTER)
        gram = correlations[taps[:, None] - taps, :count, :count].transpose(2, 0, 3, 1)
        cross = (correlations[taps - _FILTER // 2, :count, count:] @ [1, 1j]).T.ravel()
        filters = _solution(gram.reshape(len(cross), -1), cross, _RIDGE)
        left = _energy(rows[count:].ravel()) - np.vdot(cross, filters).real
        return filters.reshape(count, _FILTER), float(left)

    def _stepped(self) -> "Fit":
        gradient = self._gradient(self.stretch.centred(np.pad(self.rest, (BEFORE, AFTER))))
        step = self._newton(gradient)
        fits = (Fit(self.stretch, *self._moved(size * step)) for size in _STEP_SIZES)
        return next((fit for fit in fits if fit.misfit < self.misfit), self)

    def _moved(self, step: Reals) -> tuple[Samples, Samples]:
        """The taps and the PA."""
        real, imaginary = step.reshape(2, -1)
        moved = np.r_[self.taps, self.pa] + real + 1j * imaginary
        return moved[:TAPS], moved[TAPS:]

    def _gradient(self, error: Samples) -> Reals:
        """By the real parts of the taps and the PA, and then by the imaginary ones."""
        backwards = self.stretch.notched((error * self.stretch.taper**2)[::-1])
        by_r = np.zeros(len(error))
        for power, taps in enumerate(self.filters[:_POWERS]):
            back = _filtered(backwards.real, taps.real) + _filtered(backwards.imag, taps.imag)
            by_r += (power + 1) * self._r**power * back[::-1]
        by_s = 2 * by_r * self._s
        by_taps = np.correlate(np.pad(by_s, (0, TAPS - 1)), self._amplified)
        gradient = np.r_[by_taps, self._leaked_compressions.conj() @ by_s]
        return np.asarray(np.r_[gradient.real, gradient.imag])

    def _newton(self, gradient: Reals) -> Reals:
        """The curve is free to move too, since a narrow Tx cannot tell it from the PA."""
        return np.asarray(
            _solution(self._hessian, np.pad(gradient, (0, _POWERS)), _DAMPING)[:-_POWERS]
        )

    @cached_property
    def _hessian(self) -> Reals:
        return np.asarray(sum((each @ each.T).astype(float) for _, each in self._columns()))

    def _columns(self) -> Iterator[tuple[slice, NDArray[np.float32]]]:
        """What each parameter does to the model, as if its filters were flat."""
        gains = self.filters[:_POWERS].sum(axis=1)
        slope = abs(sum((k + 1) * gain * self._r**k for k, gain in enumerate(gains)))
        weight = (2 * slope * self._s.conj()).astype(np.complex64)
        amplified = np.pad(self._amplified, (TAPS - 1, 0)).astype(np.complex64)
        history = sliding_window_view(amplified, len(weight))[::-1]
        counted = self.stretch.counted
        stop = counted.stop - (counted.stop - counted.start) % _NOTCH_MEMORY
        for start in range(counted.start, stop, _ROWS):
            rows = slice(start, min(start + _ROWS, stop))
            inputs = history[:, rows], self._leaked_compressions[:, rows]
            moves = np.concatenate(inputs, dtype=np.complex64) * weight[rows]
            parts = moves.real, -moves.imag, self._terms[:_POWERS, rows]
            columns = np.concatenate(parts, dtype=np.float32)
            blocks = columns.reshape(len(columns), -1, _NOTCH_MEMORY)
            blocks[:-_POWERS] -= blocks[:-_POWERS].mean(axis=2, keepdims=True)
            yield rows, columns

    @cached_property
    def _leaked_compressions(self) -> Samples:
        return np.array([self._through_fir(row) for row in self.stretch.compressions])

    def _through_fir(self, samples: Samples) -> Samples:
        return np.asarray(signal.oaconvolve(samples, self.taps)[: len(samples)])


def _terms(s: Samples, r: Reals) -> Reals:
    """The powers of r, and the aliasing of the first two, from r halfway between the samples."""
    halfway = _filtered(s.real, _HALF_SAMPLE) ** 2 + _filtered(s.imag, _HALF_SAMPLE) ** 2
    powers = [r, r * r, r * r * r]
    returned = (_filtered(each[::-1], _HALF_SAMPLE)[::-1] for each in (halfway, halfway * halfway))
    return np.array(
        [*powers, *(each - power for each, power in zip(returned, powers, strict=False))]
    )


def _filtered(samples: Reals, taps: Reals) -> Reals:
    return np.convolve(samples, taps, "same")


def _correlations(rows: Reals) -> Reals:
    """[lag, i, j] is the sum of rows[i, n]·rows[j, n + lag], for lags within ±`_FILTER`.

    One product of matrices gives them all, along its diagonals.
    """
    blocks = rows[:, : rows.shape[1] // _FILTER * _FILTER].reshape(len(rows), -1, _FILTER)
    pairs = np.concatenate([blocks[:, :-1], blocks[:, 1:]], axis=2)
    products = np.tensordot(blocks[:, :-1], pairs, (1, 1))
    later = np.array([products.trace(lag, 1, 3) for lag in range(_FILTER)])
    return np.concatenate([later, later[:0:-1].transpose(0, 2, 1)])


def _solution(gram: NDArray[Any], cross: NDArray[Any], ridge: float) -> NDArray[Any]:
    diagonal = np.diag(gram)
    return np.linalg.solve(gram + np.diag(ridge * diagonal + (diagonal == 0)), cross)


def _energy(samples: NDArray[Any]) -> float:
    return float(np.vdot(samples, samples).real)
