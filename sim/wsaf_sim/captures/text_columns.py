"""Which columns of a text table hold the samples."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from wsaf_model.errors import InputError
from wsaf_sim.captures.capture import real_only
from wsaf_sim.captures.text_numbers import NumberReader, is_complex, is_number
from wsaf_sim.files import quoted

# An "i" beside "re" and "im" is an index, so those come first.
_I_AND_Q = (
    ({"re", "real"}, {"im", "imag", "imaginary"}),
    ({"i", "inphase"}, {"q", "quadrature", "quad"}),
)
_AXIS = {"t", "time", "timestamp", "seconds", "n", "index", "idx"}
_POLAR = {"mag", "magnitude", "abs", "phase", "angle", "arg", "db", "dbm", "deg", "rad"}
_FILLER = re.compile("data|part|channel|component|samples?|values?")  # as in QData or ImagPart
_SURE_RAMP = 16  # rows; fewer may rise by chance


def names_iq(heading: Sequence[str]) -> bool:
    return bool(_named_pair(heading, range(len(heading))))


def choose_columns(
    heading: Sequence[str], rows: Sequence[Sequence[str]], part: str | None, path: Path
) -> list[int]:
    """One column of complex numbers, or those of I and of Q. `rows` is a sample of the table."""
    cells = list(zip(*rows, strict=True))
    columns = [k for k, column in enumerate(cells) if any(map(is_number, column))]
    complex_columns = [k for k in columns if any(map(is_complex, cells[k]))]
    if part and (named := _by_name(part, heading, len(cells))):
        if len(named) == 1 and named[0] not in complex_columns:
            raise real_only(path)
        if len(named) == 1 or (len(named) == 2 and not {*named} & {*complex_columns}):
            return named
    if part:  # such as "tx", for tx_i and tx_q
        columns = [k for k in columns if heading and part.lower() in _words(heading[k])]
        complex_columns = [k for k in complex_columns if k in columns]
    if len(complex_columns) == 1:
        return complex_columns
    if columns and not complex_columns:
        if pair := _named_pair(heading, columns):
            return pair
        if heading and any(_words(heading[k]) & _POLAR for k in columns):
            raise InputError(f"{quoted(path)} holds magnitude or phase: save I and Q instead")
        columns = [k for k in columns if not (heading and _words(heading[k]) & _AXIS)]
        while columns and (len(columns) > 2 or len(rows) >= _SURE_RAMP):
            if not _rises(cells[columns[0]]):
                break
            columns.pop(0)
        if len(columns) < 2:
            raise real_only(path)
        if len(columns) == 2:
            return columns
    example = ",".join(map(str, complex_columns[:1] or range(len(cells))[-2:]))
    raise InputError(
        f"{quoted(path)} has {len(cells)} columns{f', and {part!r} picks no samples' * bool(part)}"
        f": name them by heading or by number from 0, as in {quoted(Path(f'{path}:{example}'))}"
    )


def _by_name(part: str, heading: Sequence[str], width: int) -> list[int]:
    places = {name: k for k, name in enumerate(heading)} | {str(k): k for k in range(width)}
    names = [name.strip() for name in part.lower().split(",")]
    return [places[name] for name in names] if {*names} <= {*places} else []


def _named_pair(heading: Sequence[str], columns: Sequence[int]) -> list[int]:
    for names in _I_AND_Q if heading else ():
        i, q = ([k for k in columns if _words(heading[k]) & words] for words in names)
        if len(i) == len(q) == 1 and i != q:
            return i + q
    return []


def _words(name: str) -> set[str]:
    name = re.sub(r"in[- _]phase", "inphase", name)
    name = re.sub(r"quadrature[- _]phase", "quadrature", name)
    return set(re.findall(r"^[tr]x|[a-z]+", _FILLER.sub(r" \g<0> ", name)))


def _rises(column: Sequence[str]) -> bool:
    """Whether it is a time or an index. A time with too few digits rises in stairs."""
    with suppress(ValueError):
        values = [NumberReader().read(cell, 0).real for cell in column]
        return len({*values}) > min(len(values) - 1, 2) and all(a <= b for a, b in pairwise(values))
    return False
