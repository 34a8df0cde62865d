"""Which columns of a text table hold the samples."""

import cmath
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from wsaf_model.errors import InputError

from ..support.files import quoted
from .capture import POLAR_WORDS, polar, real_only
from .text_numbers import NumberReader, is_complex, is_number

# An "i" beside "re" and "im" is an index, so those come first.
_I_AND_Q = (
    ({"re", "real"}, {"im", "imag", "imaginary"}),
    ({"i", "inphase"}, {"q", "quadrature", "quad"}),
)
_AXIS = {"t", "time", "timestamp", "seconds", "n", "index", "idx"}
_FILLER = re.compile("data|part|channel|component|samples?|values?")  # as in QData or ImagPart
_SURE_RAMP = 16  # rows; fewer may rise by chance


def names_iq(heading: Sequence[str]) -> bool:
    return bool(named_pair(heading, range(len(heading))))


def choose_columns(
    heading: Sequence[str], rows: Sequence[Sequence[str]], part: str | None, path: Path
) -> list[int]:
    """One column of complex numbers, or those of I and of Q. `rows` is a sample of the table."""
    cells = list(zip(*rows, strict=True))
    columns = [k for k, column in enumerate(cells) if any(map(is_number, column))]
    complex_columns = [k for k in columns if any(map(is_complex, cells[k]))]
    if part and (named := _by_name(part, heading[: len(cells)], len(cells))):
        if len(named) == 1 and named[0] not in complex_columns:
            raise real_only(path)
        if len(named) == 1 or (len(named) == 2 and not {*named} & {*complex_columns}):
            return named
    if part:  # such as "tx", for tx_i and tx_q
        columns = _with_word(part.lower(), heading, columns) if heading else []
        complex_columns = [k for k in complex_columns if k in columns]
    elif heading and all(sides := [_with_word(side, heading, columns) for side in ("tx", "rx")]):
        if all(len(side) == 1 for side in sides) and not complex_columns:
            raise real_only(path)
        raise both_sides(path)
    pairs = _named_pairs(heading, [k for k in columns if k not in complex_columns])
    signals = [[k] for k in complex_columns] + pairs
    if signals and all(_are_one_signal(signals[0], other, rows) for other in signals[1:]):
        return signals[0]
    if columns and not signals:
        if not part and (empty := {*named_pair(heading, range(len(heading)))} - {*columns}):
            raise InputError(
                f"{quoted(path)} has no numbers under {heading[min(empty)]!r}: save both I and Q"
            )
        if heading and any(words(heading[k]) & POLAR_WORDS for k in columns):
            raise polar(path)
        columns = [k for k in columns if not (heading and words(heading[k]) & _AXIS)]
        while columns and (len(columns) > 2 or len(rows) >= _SURE_RAMP):
            if not _rises(cells[columns[0]]):
                break
            columns.pop(0)
        if len(columns) < 2:
            raise real_only(path)
        if len(columns) == 2:
            return columns
    example = ",".join(map(str, signals[0] if signals else range(len(cells))[-2:]))
    raise InputError(
        f"{quoted(path)} has {len(cells)} columns{f', and {part!r} picks no samples' * bool(part)}"
        f": name them by heading or by number from 0, as in {quoted(Path(f'{path}:{example}'))}"
    )


def both_sides(path: Path) -> InputError:
    return InputError(
        f"{quoted(path)} holds both Tx and Rx: name one, as in {quoted(Path(f'{path}:rx'))}"
    )


def _are_one_signal(a: list[int], b: list[int], rows: Sequence[Sequence[str]]) -> bool:
    """As when a spreadsheet holds I and Q, and beside them the complex number."""

    def sample(row: Sequence[str], columns: list[int]) -> complex:
        return sum(NumberReader().read(row[k], 0) * 1j**n for n, k in enumerate(columns))

    with suppress(ValueError):
        return all(cmath.isclose(sample(row, a), sample(row, b), rel_tol=1e-3) for row in rows)
    return False


def _with_word(word: str, heading: Sequence[str], columns: Sequence[int]) -> list[int]:
    start = re.compile(rf"{re.escape(word)}(?![a-z\d])")  # as ch1, of ch1_i
    return [k for k in columns if word in words(heading[k]) or start.match(heading[k])]


def _by_name(part: str, heading: Sequence[str], width: int) -> list[int]:
    places = {name: k for k, name in enumerate(heading)} | {str(k): k for k in range(width)}
    names = [name.strip() for name in part.lower().split(",")]
    return [places[name] for name in names] if {*names} <= {*places} else []


def named_pair(heading: Sequence[str], columns: Sequence[int]) -> list[int]:
    return next(iter(_named_pairs(heading, columns)), [])


def _named_pairs(heading: Sequence[str], columns: Sequence[int]) -> list[list[int]]:
    pairs: list[list[int]] = []
    for names in _I_AND_Q if heading else ():
        free = [k for k in columns if not any(k in pair for pair in pairs)]
        i, q = ([k for k in free if words(heading[k]) & name] for name in names)
        if len(i) == len(q) == 1 and i != q:
            pairs.append(i + q)
    return pairs


def words(name: str) -> set[str]:
    name = re.sub(r"in[- _]phase", "inphase", name)
    name = re.sub(r"quadrature[- _]phase", "quadrature", name)
    return set(re.findall(r"^[tr]x|[a-z]+", _FILLER.sub(r" \g<0> ", name)))


def _rises(column: Sequence[str]) -> bool:
    """Whether it is a time or an index. A time with too few digits rises in stairs."""
    with suppress(ValueError):
        values = [NumberReader().read(cell, 0).real for cell in column]
        return len({*values}) > min(len(values) - 1, 2) and all(a <= b for a, b in pairwise(values))
    return False
