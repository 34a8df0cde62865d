"""A user's beats, and register writes that are timed by beats, as text tables of integers."""

import difflib
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntFlag
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wsaf_model.errors import InputError
from wsaf_model.fixed import Span
from wsaf_model.migrations import OldRegisters
from wsaf_model.ports import Codes
from wsaf_rtl.bus.registers import Command, Register, RegisterMap

from ..captures.text.lines import HASH_COMMENT, delimiter_of, line_error, read_pages, split, trimmed
from ..captures.text.notation import number_or_nan
from ..integration.model import COLUMNS
from ..support.files import quoted
from ..support.progress import say

VERSIONS = {"stimulus": 1, "writes": 2}
_VERSION_LINE = re.compile(r"\W*wsaf (stimulus|writes) (\w+)")
_REMARK = re.compile(rf"((?<!#){HASH_COMMENT}|%\s|//).*")
_HEADING = re.compile(r"\s*(tx_i|beat)\W+(tx_q|register)\W")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MAX_TITLE_LINES = 20

_WRITE_COLUMNS = ("beat", "register", "value")


@dataclass(frozen=True)
class Record:
    path: Path
    number: int
    cells: dict[str, str]
    version: int = 0
    """Of its file."""

    def error(self, problem: str) -> InputError:
        return line_error(self.path, self.number, problem)

    def integer(self, column: str, allowed: range) -> int:
        text = self.cells[column]
        if _GROUPED.fullmatch(text):
            raise self.error(f"{column} is {text!r}, which reads two ways; write only the digits")
        value = _integer(text)
        if value is None or value not in allowed:
            wanted = f"a whole number from {allowed[0]} to {allowed[-1]}"
            if text.startswith("0x") and allowed[0] < 0:
                wanted += ", with a minus sign in place of two's complement"
            raise self.error(f"{column} is {text[:40]!r}; it must be {wanted}")
        return value


def _integer(text: str) -> int | None:
    """Decimal, `0x` hexadecimal, or a float with nothing after the point, as NumPy saves it."""
    if re.fullmatch(r"[+-]?0x[0-9a-f]+", text):
        return int(text, 16)
    value = number_or_nan(text)
    return int(value) if value.is_integer() and not re.search("[a-df-z]", text) else None


def _read_table(
    path: Path, kind: str, required: Sequence[str], optional: Collection[str] = ()
) -> Iterator[Record]:
    """The rows under a heading that names the columns; with none, just `required`, in order."""
    lines, version = _content(path, kind)
    names, delimiter = list(required), delimiter_of(lines[0][1]) if lines else " "
    for place, (number, text) in enumerate(lines[:_MAX_TITLE_LINES]):
        cells = [re.sub(r"[\s-]+", "_", cell) for cell in trimmed(split(text, delimiter_of(text)))]
        if {*cells} & {*required}:
            if any(_is_data(title, len(required)) for _, title in lines[:place]):
                raise Record(path, number, {}).error("this heading follows rows; put it first")
            names, delimiter, lines = cells, delimiter_of(text), lines[place + 1 :]
            _check_heading(Record(path, number, {}), names, required, optional)
            break
    for number, text in lines:
        cells = trimmed(split(text, delimiter))
        line = Record(path, number, dict(zip(names, cells, strict=False)), version)
        if len(cells) != len(names):
            raise line.error(
                f"{len(cells)} values for the {len(names)} columns {', '.join(names)[:80]}; "
                "correct the line, or name your columns in a heading"
            )
        yield line


def _check_heading(
    line: Record, names: list[str], required: Sequence[str], optional: Collection[str]
) -> None:
    known = [*required, *optional]
    for name in known:
        if names.count(name) > 1 or (name in required and name not in names):
            raise line.error(
                f"the heading must name {name} once; the columns are {', '.join(known)}"
            )
    if others := [name for name in names if name and name not in known]:
        say(f"warning: {quoted(line.path)}: ignoring {others}; the columns are {', '.join(known)}")


def _content(path: Path, kind: str) -> tuple[list[tuple[int, str]], int]:
    """Each line that is no comment and not empty, with its number; and the file's version."""
    found = [line for page in read_pages(path) for line in page.lines()]
    version = newest = VERSIONS[kind]
    for number, text, _ in found:
        if stated := _VERSION_LINE.match(text):
            if stated[1] != kind or stated[2] not in map(str, range(1, newest + 1)):
                wanted = f"{kind} of version {newest}; check the file, or use a newer wsaf"
                raise line_error(path, number, f"this is {stated[1]} {stated[2][:9]}, not {wanted}")
            version = int(stated[2])
    # NumPy saves the heading as a comment.
    rows = (line for line in found if line.kind == "row" or _HEADING.match(line.text))
    lines = ((number, _REMARK.sub("", text)) for number, text, _ in rows)
    return [(number, text) for number, text in lines if text.strip(' \t,;"')], version


def _is_data(line: str, columns: int) -> bool:
    cells = trimmed(split(line, delimiter_of(line)))
    return len(cells) >= columns and _integer(cells[0]) is not None


class Bench(IntFlag):
    """What the testbench can be told to do, in this order, by a write to `bench`."""

    RESET = 1
    READ = 2  # every register
    MISUSE = 4  # accesses that must be refused or ignored


BENCH = Register(
    "bench",
    0,
    "direct",
    Span(0, sum(Bench)),
    "no register, but an order to the testbench",
    flags=tuple((str(order.name).lower(), int(order), "") for order in Bench),
)


class Write(NamedTuple):
    """`value` goes to a word of a register once `beat` beats have been taken."""

    beat: int
    register: str
    value: int
    word: int = 0


def read_beats(path: Path) -> Codes:
    names = list(COLUMNS)
    rows = [
        [
            line.integer(name, allowed) if name in line.cells else 0
            for name, allowed in COLUMNS.items()
        ]
        for line in _read_table(path, "stimulus", names[:4], names[4:])
    ]
    if not rows:
        raise InputError(
            f"{quoted(path)} has no beats; give a line of {', '.join(names[:4])} for each"
        )
    return np.array(rows)


def read_writes(
    path: Path, registers: RegisterMap, beats: int, old: OldRegisters | None = None
) -> list[Write]:
    """A file of version 1 writes to the `old` registers."""
    writes: list[Write] = []
    registers = {**registers, BENCH.name: BENCH}
    as_they_were = registers | (_as_they_were(registers, old) if old else {})
    waiting: dict[Command, Record] = {}
    for line in _read_table(path, "writes", _WRITE_COLUMNS):
        beat = line.integer("beat", range(beats + 1))
        if writes and beat < writes[-1].beat:
            raise line.error(f"beat {beat} follows beat {writes[-1].beat}; sort the writes by beat")
        if line.cells["register"] == "xi" and "xi" not in registers:  # stored files have it
            say(f"warning: {line.error('this core has no xi, so this write is left out')}")
            continue
        register, word = _register(line, as_they_were if line.version == 1 else registers)
        codes = {word: _value(line, register)}
        if old and line.version == 1 and register.name in old.words:
            codes = old.write(register.name, word, codes[word])
        writes += [Write(beat, register.name, code, place) for place, code in codes.items()]
        if register.kind == "command":
            waiting = {bit: at for bit, at in waiting.items() if not writes[-1].value & bit}
        elif register.kind != "direct":
            waiting[Command.COMMIT if register.kind == "setting" else Command.LOAD] = line
    if not writes:
        raise InputError(f"{quoted(path)} has no writes; add some, or leave the file out")
    for command, line in waiting.items():
        complaint = f"no {str(command.name).lower()} follows, so this write has no effect"
        say(f"warning: {line.error(complaint)}")
    return writes


def _as_they_were(registers: RegisterMap, old: OldRegisters) -> dict[str, Register]:
    return {
        name: replace(registers[name], span=old.spans[name], reset=(0,) * words.size)
        for name, words in old.words.items()
    }


def beats_text(beats: Codes) -> str:
    return _text("stimulus", [list(COLUMNS), *beats.tolist()])


def writes_text(writes: list[Write], registers: RegisterMap) -> str:
    rows: list[Sequence[object]] = [_WRITE_COLUMNS]
    registers = {**registers, BENCH.name: BENCH}
    for beat, name, value, word in writes:
        flags = "|".join(flag for flag, mask, _ in registers[name].flags if value & mask)
        rows.append(
            [beat, f"{name}[{word}]" if registers[name].count > 1 else name, flags or value]
        )
    return _text("writes", rows)


def _text(kind: str, rows: Sequence[Sequence[object]]) -> str:
    lines = [f"# wsaf {kind} {VERSIONS[kind]}", *(",".join(map(str, row)) for row in rows)]
    return "\n".join(lines) + "\n"


def _register(line: Record, registers: RegisterMap) -> tuple[Register, int]:
    text = line.cells["register"]
    writable = {name: register for name, register in registers.items() if register.writable}
    match = re.fullmatch(r"(\w+)(?:\[(\d{1,9})\])?", text)
    if not match or match[1] not in writable:
        close = difflib.get_close_matches(text, writable, 1)
        hint = f"did you mean {close[0]!r}?" if close else "those are " + ", ".join(writable)
        raise line.error(f"{text[:40]!r} is no register that can be written; {hint}")
    register, word = writable[match[1]], int(match[2] or 0)
    if word >= register.count or (register.count > 1 and not match[2]):
        name = register.name
        raise line.error(f"name one word, from {name}[0] to {name}[{register.count - 1}]")
    return register, word


def _value(line: Record, register: Register) -> int:
    masks = {name: mask for name, mask, _ in register.flags}
    if not masks or not line.cells["value"][:1].isalpha():
        return line.integer("value", range(register.span.low, register.span.high + 1))
    names = set(re.split(r"\s*[|+]\s*", line.cells["value"]))
    if unknown := sorted(names - masks.keys()):
        raise line.error(
            f"{register.name} has no bit {unknown[0][:40]!r}; it has {', '.join(masks)}"
        )
    return sum(masks[name] for name in names)
