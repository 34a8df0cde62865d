"""The two records on which every block works.

`f` holds what the structure fixes: sizes, constants, and a rule for each signal.
`z` holds every signal, control and state, all of one type, so that saving it is a copy.
Only the number of taps is part of their types, so one compiled kernel serves all other settings.
Complex vectors are stored as [part, element], so that each part loads as one value.
"""

from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..entry import Entry
from ..fixed.formats import ROUNDINGS
from ..signals import SIGNALS
from ..structure import MAX_CONTROL_POINTS, MAX_K_G, TimeConstants
from ..table import Row

Record: TypeAlias = Any  # a NumPy record, whose fields a type checker cannot see
Number: TypeAlias = Any  # an integer code; in the float twin, a float in the same unit

RE, IM = 0, 1
MAX_TERMS = 3

# Each of these signals is queued for k_g samples, as `<name>_queue`, before it acts.
QUEUED = (
    *("dw", "halve", "rescale", "restart", "dq", "index", "dab"),
    *("regulariser", "rx_exponent", "subtract", "verdict"),
)
OPTIONS = tuple(dict.fromkeys(entry.when for entry in SIGNALS.values() if entry.when))

RULE = np.dtype(
    [
        # The format, as fxpmath takes it.
        *[(name, "i8") for name in ("signed", "width", "frac", "rounding", "wrap")],
        ("term_frac", "i8", MAX_TERMS),
        # The same, worked out for the compiled kernel.
        *[(name, "i8") for name in ("drop", "bias", "tie", "low", "high")],
        ("term_shift", "i8", MAX_TERMS),
        ("term_gain", "f8", MAX_TERMS),
        *[(name, "f8") for name in ("lsb", "twin_low", "twin_high")],
        ("overflows", "i8"),
    ]
)
RULED = tuple(name for name, entry in SIGNALS.items() if entry.kind != "constant")


def rule(row: Row, clamping: bool = False) -> NDArray[np.void]:
    fracs = np.array([term.frac for term in row.terms] or [row.span.frac])
    fracs = np.resize(fracs, MAX_TERMS)
    drop = max(fracs.max() - row.span.frac, 0)
    rounding = row.format.rounding if drop else "floor"
    half = (1 << drop) >> 1
    values = {
        "signed": row.span.signed,
        "width": row.span.width,
        "frac": row.span.frac,
        "rounding": ROUNDINGS.index(row.format.rounding),
        "wrap": row.format.overflow == "wrap",
        "term_frac": fracs,
        "drop": drop,
        "bias": {"floor": 0, "half_up": half, "half_even": half - 1}[rounding],
        "tie": rounding == "half_even",
        "low": row.span.low,
        "high": row.span.high,
        "lsb": row.span.lsb,
        "twin_low": row.span.low if clamping else -np.inf,
        "twin_high": row.span.high if clamping else np.inf,
        "term_shift": row.span.frac + drop - fracs,
        "term_gain": 2.0 ** (row.span.frac - fracs),
    }
    record = np.zeros((), RULE)
    for field, value in values.items():
        record[field] = value
    return record


def fixed_dtype(number: DTypeLike, taps: int) -> np.dtype[np.void]:
    return np.dtype(
        [
            ("matrix", number, (taps, taps)),  # [tap, bin]
            ("basis", number, (3, 3)),
            ("start", number, taps),
            ("rescale_factors", number, 4),
            ("has", [(name, "i8") for name in OPTIONS]),
            ("time", [(field.name, "i8") for field in fields(TimeConstants)]),
            *[(name, "i8") for name in ("order", "segments", "k_g")],
            *[(name, RULE) for name in RULED],
        ]
    )


def signal_dtype(number: DTypeLike, taps: int) -> np.dtype[np.void]:
    shapes = {name: _capacity(SIGNALS[name], taps) for name in RULED}
    shapes |= {f"{name}_queue": (MAX_K_G, *shapes[name]) for name in QUEUED}
    shapes |= {"line": (2, taps), "slot": ()}
    # Vectors over the taps come first, so that each starts on a cache line.
    ordered = sorted(shapes.items(), key=lambda item: item[1][-1:] != (taps,))
    return np.dtype([(name, number, shape) for name, shape in ordered])


def allocate(number: DTypeLike, taps: int) -> Record:
    """An array of one zeroed pair (z, f). It starts on a cache line."""
    dtype = np.dtype([("z", signal_dtype(number, taps)), ("f", fixed_dtype(number, taps))])
    raw = np.zeros(dtype.itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + dtype.itemsize].view(dtype).view(np.recarray)


def window(stored: NDArray[Any], row: Row) -> NDArray[Any]:
    """A view of the part of a field that is in use, with `row.shape` as its last axes."""
    if not row.entry.count:
        return stored
    used = stored[..., : row.shape[0]]
    return used.swapaxes(-1, -2) if row.entry.complex else used


def _capacity(entry: Entry, taps: int) -> tuple[int, ...]:
    sizes = {"taps": taps, "control_points": MAX_CONTROL_POINTS, "order": 3, "trend_terms": 2}
    return (2,) * entry.complex + ((sizes[entry.count],) if entry.count else ())
