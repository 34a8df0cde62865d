"""From the rows of a logic analyser's table, one for each clock, to its samples."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from wsaf_model.errors import InputError

from ...support.files import quoted
from .. import text_breaks
from ..text_cells import spread
from ..text_lines import Line, Text
from ..text_numbers import NumberReader
from ..text_samples import Pairs, at_line, check_width, line_error, not_a_sample, refuse_ambiguous
from . import strobes, symptoms
from .choice import NO_STROBE, choose, doubts
from .heading import Heading
from .names import tokens
from .probe import BASES, UNKNOWN, Probe
from .strobes import Rows

_LIKE_A_FLOAT = re.compile(r"\d+e\d+")
_ODD = frozenset("13579bdf")
_EXPORT_AGAIN = "export it again, and do not save it from a spreadsheet"


def read_samples(
    path: Path, text: Text, heading: Heading, part: str | None
) -> tuple[Pairs, list[str]]:
    """The codes as they are on the bus, and the warnings."""
    iq, named = choose(path, heading.probes, part)
    own = strobes.own(heading.probes, iq) if named is None else named
    others = strobes.candidates(heading.probes) if named is None else []
    table = _Table(path, heading, [*iq, *own], [p for p in others if p not in own])
    valid = np.logical_and.reduce([table.known, *map(table.high, own)])
    if not valid.any():
        states = "".join(f" and {str(strobe)!r} at {strobe.level}" for strobe in own)
        raise InputError(
            f"{quoted(path)} has no row with known values{states}: "
            f"capture it again, or name the strobe, as in {_example(path, iq)}"
        )
    warnings = [at_line(path, *each) for each in table.breaks(text)]
    warnings += [
        not_a_sample(path, line) for line in heading.passed_over if re.search(r"\d", line.text)
    ]
    valid, remarks = _by_other_strobes(path, table, iq, own, valid)
    pairs = table.pairs[valid]
    remarks += doubts(iq, part)
    for probe in iq:
        remarks += _coding_doubts(heading, probe)
    remarks += symptoms.of(pairs, iq)
    return pairs, warnings + [f"{quoted(path)}: {remark}" for remark in remarks]


class _Table:
    """The values of `probes` in every row, with NaN for unknown. The first two are I and Q.

    Of the `others` only the lowest bit is read, and no cell of theirs is an error.
    """

    def __init__(
        self, path: Path, heading: Heading, probes: list[Probe], others: list[Probe]
    ) -> None:
        self._path, self._heading, self._probes = path, heading, probes
        self._others = [probe.wires[-1] if probe.wires else probe.column for probe in others]
        self._numbers = NumberReader()
        for probe in probes:
            if probe.radix not in BASES:
                raise InputError(
                    f"{quoted(path)} has {str(probe)!r} in the radix {probe.radix!r}: "
                    "set it to hexadecimal, and export it again"
                )
        layout = np.dtype([("values", float, (len(probes),)), ("odd", bool, (len(others),))])
        rows = np.fromiter(map(self._row, heading.body), layout, len(heading.body))
        self._values = rows["values"]
        self.levels: strobes.Levels = dict(zip(others, rows["odd"].T, strict=True))
        self.pairs: Pairs = self._values[:, :2]
        self.known: Rows = np.isfinite(self.pairs.sum(1))
        self._numbers.saw(abs(self.pairs[self.known]).max(initial=0))
        refuse_ambiguous(path, self._numbers)

    def high(self, strobe: Probe) -> Rows:
        high: Rows = self._values[:, self._probes.index(strobe)] % 2**strobe.width == strobe.level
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

    def _row(self, line: Line) -> tuple[list[float], list[bool]]:
        cells = self._heading.cells(line)
        check_width(self._path, line.number, cells, len(self._heading.names))
        return (
            [self._value(probe, probe.spelling(cells), line.number) for probe in self._probes],
            [cells[k].rstrip('"').removesuffix(".0")[-1:] in _ODD for k in self._others],
        )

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


def _by_other_strobes(
    path: Path, table: _Table, iq: Sequence[Probe], own: Sequence[Probe], valid: Rows
) -> tuple[Rows, list[str]]:
    """One that is not named for I and Q counts only if they keep its pace."""

    def levels(rows: Rows) -> strobes.Levels:
        return {probe: high[rows] for probe, high in table.levels.items()}

    paced = valid.copy()
    paced[valid] = strobes.pacing(levels(valid), table.pairs[valid])
    remarks = [*strobes.unequal_sides(table.levels, iq[0], int(paced.sum()))] if own else []
    # A plain "valid" that never falls may belong to anything.
    strobed = (valid != table.known).any() or any(len(tokens(each.name)) > 1 for each in own)
    if (paced == valid).all() and (
        suspect := next(strobes.suspects(levels(valid), iq[0], strobed=bool(strobed)), None)
    ):
        named = ",".join([*map(str, own), f"{suspect}=1"])
        remarks.append(
            f"rows were read whatever {str(suspect)!r} is; if it marks the samples or their "
            f"channel, name it, as in {_example(path, iq, named)}"
        )
    return paced, remarks


def _coding_doubts(heading: Heading, probe: Probe) -> Iterator[str]:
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
