"""Recognises a logic analyser's table, and reads the name, width and radix of each probe.

Vivado writes a line of names and a line of radixes. Quartus lists each bus with its wires and its
radix under "Groups:", and then gives the bus and every wire a column.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from pathlib import Path

from ..text_cells import split, spread
from ..text_columns import names_iq
from ..text_lines import HEAD_LINES, Line, Lines, Text
from ..text_numbers import NumberReader, is_number
from ..text_samples import line_error
from .probe import BASES, UNKNOWN, Probe, is_ascending, name_and_bits

_VIVADO = re.compile(r"sample[ _]in[ _](buffer|window)(?=\W)")
_QUARTUS = re.compile(r"time unit: ?\w*")
_OF_AN_ANALYSER = re.compile(rf"{_VIVADO.pattern}|time unit:.*\w\[\d|\w\[\d+(:|\.\.)\d+\]")
_TWO_RADIXES = re.compile(r"(({0})\W+)({0})\b".format("|".join(BASES)))
_RADIX = re.compile(r"radix ?- ?(?=\w)")
_VALUE = re.compile(r"[\da-fxzu]+")
_SIGNED_BITS = 64  # for decimal numbers with no stated width


@dataclass(frozen=True)
class Heading:
    delimiter: str
    names: list[str]
    probes: list[Probe]
    counter: int | None  # the column that counts the rows, or their time
    window: int | None  # the column that counts them from each trigger's window
    body: Lines
    passed_over: list[Line]  # above and below the body

    def cells(self, line: Line) -> list[str]:
        """With the empty ones at the end."""
        cells = split(line.text, self.delimiter)
        fields = min(line.text.count(self.delimiter) + 1, len(self.names))
        return cells + [""] * (fields - len(cells)) * (self.delimiter != " ")


def find_heading(path: Path, text: Text) -> Heading | None:
    head = list(islice(text.content, HEAD_LINES))
    top = next(
        (line for k, line in enumerate(head) if _is_heading(line, head[k + 1 : k + 4])), None
    )
    radixes = next((line for line in head if _is_radix_row(line)), None)
    if radixes and (not top or top > radixes):
        raise line_error(path, radixes.number, "no names stand above these radixes; add them")
    if not top:
        return None
    delimiter = _delimiter(top)
    names, stated = _split(top, delimiter), _split(radixes, delimiter) if radixes else []
    if radixes and len(stated) != len(names):
        problem = f"{len(stated)} radixes for {len(names)} names; correct the line"
        raise line_error(path, radixes.number, problem)
    below = text.content.numbered((radixes or top).number + 1)

    def is_row(k: int) -> bool:
        return _is_row(split(below[k].text, delimiter))

    first = next(filter(is_row, range(len(below))), None)
    if first is None:
        raise line_error(path, top.number, "no samples follow these names; export the data again")
    end = next(filter(is_row, reversed(range(len(below))))) + 1
    counter, window = (
        next((names.index(name) for name in choices if name in names), None)
        for choices in (("buffer", "time", "window"), ("window",))
    )
    passed_over = [*below[:first], *below[end:]]
    heading = Heading(delimiter, names, [], counter, window, below.between(first, end), passed_over)
    rows = [row for row in map(heading.cells, spread(heading.body)) if len(row) == len(names)]
    groups = [split(line.text, delimiter) for line in head if line < top and "=" in line.text]
    probes = _probes(names, stated, groups, rows)
    return replace(heading, probes=[p for p in probes if p.column not in (counter, window)])


def _is_heading(line: Line, following: Sequence[Line]) -> bool:
    """A title may name a bus too, but it has other cells than the rows, or a heading below."""
    if _is_radix_row(line) or "=" in line.text:
        return False
    if following and _is_radix_row(following[0]):
        return True
    if not _OF_AN_ANALYSER.search(line.text):
        return False
    delimiter = _delimiter(line)
    width = len(_split(line, delimiter))
    rows = [split(row.text, delimiter) for row in following]
    over_its_rows = any(len(row) == width > 1 and _is_row(row) for row in rows)
    return bool(_VIVADO.search(line.text)) or (over_its_rows and not any(map(names_iq, rows)))


def _is_row(cells: Sequence[str]) -> bool:
    first = next(filter(None, cells), "").strip('="')
    return bool(_VALUE.fullmatch(first) or is_number(first))


def _is_radix_row(line: Line) -> bool:
    if not _TWO_RADIXES.search(line.text):
        return False
    cells = list(filter(None, _split(line, _delimiter(line))))
    return 2 * sum(cell in BASES for cell in cells) > len(cells)


def _delimiter(line: Line) -> str:
    """Quartus has bars inside its names, so those come late."""
    return next((mark for mark in ";\t,|" if mark in line.text.strip()), " ")


def _split(line: Line, delimiter: str) -> list[str]:
    text = _VIVADO.sub(r"\1", _QUARTUS.sub("time", _RADIX.sub("", line.text)))
    return split(text, delimiter)


def _probes(
    names: list[str], radixes: list[str], groups: list[list[str]], rows: list[list[str]]
) -> list[Probe]:
    places = {name: k for k, name in reversed([*enumerate(names)])}
    members = {}
    for name, *wires in (list(filter(None, group)) for group in groups):
        members[name.rstrip(" =")] = wires[:-1], "".join(wires[-1:])
    probes: list[Probe] = []
    loose: dict[str, dict[int, int]] = defaultdict(dict)
    for column, (text, radix) in enumerate(zip_longest(names, radixes, fillvalue="")):
        name, span = name_and_bits(text)
        wires, radix = members.get(text, ([], radix))
        cells = [row[column].strip('="') for row in rows]
        probe = _probe(name, column, span or range(len(wires)), _known(radix), cells)
        probe = replace(probe, ascending=is_ascending(text))
        if not wires and span and len(span) > 1:
            wires = [f"{name}[{bit}]" for bit in span]
        if wires and all(wire in places for wire in wires):
            probe = _from_wires(probe, [places[wire] for wire in wires], names, rows)
        elif span and len(span) == 1:
            loose[name][span.start] = column
        probes.append(probe)
    buses = {probe.name for probe in probes if probe.bits > 1}
    grouped = {wire for probe in probes for wire in probe.wires}
    for name, columns in loose.items():  # wires that no group has joined
        span = range(min(columns), max(columns) + 1)
        if (
            1 < len(span) == len(columns)
            and name not in buses
            and not grouped & {*columns.values()}
        ):
            wired = tuple(columns[bit] for bit in reversed(span))
            probes.append(Probe(name, wired[0], len(span), "binary", span.start, wired))
            grouped |= {*wired}
    return [p for p in probes if p.name and (p.wires or p.column not in grouped)]


def _known(radix: str) -> str:
    """Quartus has longer names, such as signed_dec."""
    return next((known for known in BASES if radix.startswith(known[:3])), radix)


def _probe(name: str, column: int, span: range, radix: str, cells: Iterable[str]) -> Probe:
    """What the file does not state is judged from the `cells`."""
    known = [cell for cell in cells if cell and not UNKNOWN.fullmatch(cell)]
    assumed: list[str] = []
    if not radix:
        radix = _likely_radix(known, len(span))
        assumed += [radix] * (radix != "signed")
    if not (bits := len(span)):
        if {*known} <= {"0", "1"}:
            bits = 1
        elif radix == "signed" or radix not in BASES:
            bits = _SIGNED_BITS
        else:
            bits = max(_bit_length(cell, BASES[radix]) for cell in known)
            assumed.append(f"{bits} bits wide")
    return Probe(name, column, bits, radix, span.start, assumed=" and ".join(assumed))


def _likely_radix(cells: Sequence[str], bits: int) -> str:
    text, lengths = " ".join(cells), {len(cell) for cell in cells}
    if re.search(r"[a-df]", text):
        return "hex"
    if re.search(r"[-.,]", text):
        return "signed"
    if not text.strip("01 ") and lengths <= {bits or max(lengths, default=0)}:
        return "binary"
    if re.search(r"\b0\d|e", text):
        return "octal" if lengths == {-(-bits // 3)} != {-(-bits // 4)} else "hex"
    return "unsigned"


def _bit_length(cell: str, base: int) -> int:
    with suppress(ValueError):
        return max(int(cell, base).bit_length(), 1)
    return 1


def _from_wires(bus: Probe, wires: list[int], names: list[str], rows: list[list[str]]) -> Probe:
    """The wires say the same in every radix, and no spreadsheet changes them."""
    numbers = {k: (name_and_bits(names[k])[1] or range(0)).start for k in wires}
    if [*numbers.values()] == sorted({*numbers.values()}):
        wires = wires[::-1]

    def in_order(order: Sequence[int]) -> Probe:
        probe = Probe(bus.name, bus.column, len(order), "binary", bus.lowest, tuple(order))
        return replace(probe, ascending=numbers[order[0]] < numbers[order[-1]])

    def agreement(probe: Probe) -> int:
        count = 0
        for row in rows:
            with suppress(ValueError, KeyError):
                a, b = (p.value(p.spelling(row), NumberReader(), 0) for p in (probe, bus))
                count += a == b
        return count

    # Quartus lets a bus run either way, so its own column decides.
    return max(in_order(wires), in_order(wires[::-1]), key=agreement)
