"""From the rows of a logic analyser's table, one for each clock, to its samples."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsaf_model.errors import InputError

from ...support.files import quoted
from .. import text_breaks
from ..text_cells import spread
from ..text_lines import Line, Text
from ..text_numbers import NumberReader
from ..text_samples import Pairs, at_line, check_width, line_error, not_a_sample, refuse_ambiguous
from . import symptoms
from .choice import NO_STROBE, choose, is_enable, is_valid, own_strobes, side
from .heading import Heading
from .probe import BASES, UNKNOWN, Probe

Rows = NDArray[np.bool_]

_LIKE_A_FLOAT = re.compile(r"\d+e\d+")
_EXPORT_AGAIN = "export it again, and do not save it from a spreadsheet"


def read_samples(
    path: Path, text: Text, heading: Heading, part: str | None
) -> tuple[Pairs, list[str]]:
    """The codes as they are on the bus, and the warnings."""
    iq, named = choose(path, heading.probes, part)
    own = own_strobes(heading.probes, iq) if named is None else named
    others = [p for p in heading.probes if named is None and (is_valid(p) or is_enable(p))]
    others = [p for p in others if p not in own and p.radix in BASES]
    table = _Table(path, heading, [*iq, *own, *others])
    valid = np.logical_and.reduce([table.known, *map(table.high, own)])
    if not valid.any():
        strobes = " and ".join(repr(str(strobe)) for strobe in own)
        raise InputError(
            f"{quoted(path)} has no row with known values{f' and {strobes} high' * bool(own)}: "
            f"capture it again, or name the strobe, as in {_example(path, iq)}"
        )
    warnings = [at_line(path, *each) for each in table.breaks(text)]
    warnings += [
        not_a_sample(path, line) for line in heading.passed_over if re.search(r"\d", line.text)
    ]
    if own:
        remarks = list(_unequal_sides(table, iq[0], valid, others))
    else:
        valid, remarks = _by_another_strobe(path, table, iq, others)
    pairs = table.pairs[valid]
    for probe in iq:
        remarks += _doubts(heading, probe)
    remarks += symptoms.of(pairs, iq)
    return pairs, warnings + [f"{quoted(path)}: {remark}" for remark in remarks]


class _Table:
    """The values of some probes in every row, with NaN for unknown. The first two are I and Q."""

    def __init__(self, path: Path, heading: Heading, probes: list[Probe]) -> None:
        self._path, self._heading, self._probes = path, heading, probes
        self._numbers = NumberReader()
        for probe in probes:
            if probe.radix not in BASES:
                raise InputError(
                    f"{quoted(path)} has {str(probe)!r} in the radix {probe.radix!r}: "
                    "set it to hexadecimal, and export it again"
                )
        rows = map(self._row, heading.body)
        self._values = np.fromiter(rows, (float, len(probes)), len(heading.body))
        self.pairs: Pairs = self._values[:, :2]
        self.known: Rows = np.isfinite(self.pairs.sum(1))
        self._numbers.saw(abs(self.pairs[self.known]).max(initial=0))
        refuse_ambiguous(path, self._numbers)

    def high(self, strobe: Probe) -> Rows:
        high: Rows = abs(self._values[:, self._probes.index(strobe)]) == 1
        return high

    def breaks(self, text: Text) -> Iterator[text_breaks.Break]:
        """Unknown rows before the first sample or after the last are no break."""
        heading, body = self._heading, self._heading.body
        known = np.flatnonzero(self.known)
        if count := known[-1] + 1 - known[0] - len(known):
            first = known[(np.diff(known) > 1).argmax()] + 1
            yield body[first].number, f"rows of unknown values, {count:,} in all, were left out"
        if heading.counter is None:
            yield from text_breaks.between_rows(text, body, body[0].number, len(heading.names))
        else:
            yield from text_breaks.in_the_axis(body, heading.cells, [heading.counter])
        if _has_several_windows(heading):
            yield body[0].number, "several trigger windows were read as one run of samples"

    def _row(self, line: Line) -> list[float]:
        cells = self._heading.cells(line)
        check_width(self._path, line.number, cells, len(self._heading.names))
        return [self._value(probe, probe.spelling(cells), line.number) for probe in self._probes]

    def _value(self, probe: Probe, text: str, line: int) -> float:
        try:
            return probe.value(text, self._numbers, line)
        except ValueError:
            if UNKNOWN.fullmatch(text):
                return math.nan
        problem = f"{text[:40]!r} is no {probe.radix} value of {str(probe)!r}; {_EXPORT_AGAIN}"
        raise line_error(self._path, line, problem)


def _has_several_windows(heading: Heading) -> bool:
    if heading.counter is None or heading.window is None:
        return False
    with suppress(ValueError):
        ends = heading.cells(heading.body[0]), heading.cells(heading.body[-1])
        return len({int(row[heading.counter]) - int(row[heading.window]) for row in ends}) > 1
    return False


def _by_another_strobe(
    path: Path, table: _Table, iq: Sequence[Probe], strobes: Sequence[Probe]
) -> tuple[Rows, list[str]]:
    """One that is not named for I and Q counts only if they keep its pace."""
    levels = {strobe: table.high(strobe)[table.known] for strobe in strobes}
    pacing = [
        strobe
        for strobe, high in levels.items()
        if symptoms.misses_no_value(high, table.pairs[table.known])
        and (is_valid(strobe) or symptoms.is_steady(high))
    ]
    if pacing:
        return table.known & table.high(min(pacing, key=lambda s: levels[s].sum())), []
    idle = [s for s, high in levels.items() if is_valid(s) and high.any() and not high.all()]
    return table.known, [
        f"every row was read, as {str(strobe)!r} does not seem to be the strobe of I and Q; "
        f"if it is, name it, as in {_example(path, iq, str(strobe))}"
        for strobe in idle[:1]
    ]


def _unequal_sides(table: _Table, i: Probe, valid: Rows, others: Sequence[Probe]) -> Iterator[str]:
    opposite = [s for s in others if is_valid(s) and {side(s), side(i)} == {"tx", "rx"}]
    counts = [int(table.high(strobe).sum()) for strobe in opposite]
    if counts and all(abs(count - valid.sum()) > 2 + valid.sum() / 100 for count in counts):
        yield (
            f"{str(i)!r} is valid in {valid.sum():,} rows and {str(opposite[0])!r} high in "
            f"{counts[0]:,}; give --tx-rate and --rx-rate, or name one strobe for both"
        )


def _doubts(heading: Heading, probe: Probe) -> Iterator[str]:
    if probe.assumed:
        yield f"{str(probe)!r} was taken to be {probe.assumed}, which the file does not state"
    if probe.wires or probe.radix not in ("hex", "binary"):
        return
    cells = [probe.spelling(heading.cells(line)) for line in spread(heading.body)]
    shortened = any(len(cell) < probe.digits for cell in cells if not UNKNOWN.fullmatch(cell))
    if probe.radix == "hex":
        harm = "reads 03e2 as 300" * (not any(map(_LIKE_A_FLOAT.fullmatch, cells)))
    else:
        harm = "keeps 15 digits" * (probe.digits > 15)
    if shortened and harm:
        yield (
            f"{str(probe)!r} lost its leading zeros, as in a spreadsheet, which also {harm}; "
            f"{_EXPORT_AGAIN}"
        )


def _example(path: Path, iq: Sequence[Probe], strobe: str = NO_STROBE) -> str:
    return quoted(Path(f"{path}:{iq[0]},{iq[1]},{strobe}"))
