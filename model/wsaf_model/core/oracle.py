"""The lossy primitives as fxpmath does them: slow, and written by other people."""

from functools import reduce
from operator import add

import numpy as np
from fxpmath import Fxp

from ..constants import FXPMATH_ROUNDING
from ..fixed.formats import ROUNDINGS
from .records import Number, Record


def _exact(codes: Number, frac: int) -> Fxp:
    width = int(np.abs(codes).max()).bit_length() + 2
    return Fxp(codes, True, width, int(frac), raw=True)


def quantise(rule: Record, *terms: Number) -> Number:
    exact = [_exact(term, frac) for term, frac in zip(terms, rule.term_frac, strict=False)]
    total = reduce(add, [term for term in exact[1:] if term.val.any()], exact[0])
    rounding = FXPMATH_ROUNDING[ROUNDINGS[rule.rounding]]
    rounded = Fxp(total, True, 63, int(rule.frac), rounding=rounding)
    overflow = "wrap" if rule.wrap else "saturate"
    limited = Fxp(rounded, bool(rule.signed), int(rule.width), int(rule.frac), overflow=overflow)
    codes = np.asarray(limited.val, np.int64)
    rule.overflows += np.count_nonzero(codes != rounded.val)
    return codes[()]


def whole(value: Number, bits: int) -> int:
    return int(Fxp(_exact(value, bits), True, 63, 0, rounding="floor").val)
