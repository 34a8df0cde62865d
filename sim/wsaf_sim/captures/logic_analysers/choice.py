"""Which probes are I and Q, and which ones the user has named."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from pathlib import Path

from wsaf_model.errors import InputError

from ...support.files import quoted
from ..capture import POLAR_WORDS, polar
from ..text_cells import unbracketed
from ..text_columns import both_sides, named_pair, words
from .names import meaning, shared
from .probe import Probe, name_and_bits

NO_STROBE = "none"
_I_AND_Q = (("i", "q"), ("re", "im"), ("real", "imag"))
_SHOWN = 6
_MAX_BITS = 64


def choose(
    path: Path, probes: Sequence[Probe], part: str | None
) -> tuple[list[Probe], list[Probe] | None]:
    """I and Q, and the strobes if `part` names them: it is a word, or I,Q[,STROBE...]."""
    names = [name.strip() for name in unbracketed((part or "").lower()).split(",")]
    if len(names) == 1:
        iq, strobes = _pair(path, [probe for probe in probes if probe.bits > 1], names[0]), None
    else:
        iq = [_named(path, probes, name) for name in names[:2]]
        named = [_strobe(path, probes, name) for name in names[2:] if name != NO_STROBE]
        strobes = named if len(names) > 2 else None
    if any(not 1 < probe.width <= _MAX_BITS for probe in iq):
        raise _which(path, probes, f"I and Q must be buses of 2 to {_MAX_BITS} bits")
    return iq, strobes


def doubts(iq: Sequence[Probe], part: str | None) -> Iterator[str]:
    i, q = iq
    if "," not in (part or "") and not _are_alike(i, q):
        yield (
            f"{str(i)!r} and {str(q)!r} were taken as I and Q, which their names do not settle; "
            "name I and Q, or their bits if one word holds both"
        )
    elif i.width != q.width:
        yield f"{str(i)!r} and {str(q)!r} differ in width, so I and Q may differ in scale"


def _pair(path: Path, buses: Sequence[Probe], word: str) -> list[Probe]:
    if not word and {"tx", "rx"} <= {bus.side for bus in buses}:
        raise both_sides(path)
    if not (fitting := _with_word(buses, word)):
        raise _which(path, buses, f"none has the word {word!r}" if word else "none is a bus")
    pairs = [[i, q] for i, q in permutations(fitting, 2) if _are_twins(i.name, q.name)]
    if not pairs and (named := named_pair([bus.leaf for bus in fitting], range(len(fitting)))):
        pairs = [[fitting[k] for k in named]]
    if len(pairs) == 1:
        return pairs[0]
    if not pairs and any(words(bus.leaf) & POLAR_WORDS for bus in fitting):
        raise polar(path)
    if word and len(fitting) == 2 and fitting[0].bits == fitting[1].bits:
        return fitting
    raise _which(path, fitting, "the names do not tell which are I and Q", *pairs[:1])


def _with_word(buses: Sequence[Probe], word: str) -> list[Probe]:
    """In the bus's own name if any has it there, before the names of the modules around it."""
    if word in ("tx", "rx") and (found := [bus for bus in buses if bus.side == word]):
        return found
    start = re.compile(rf"(?<![a-z]){re.escape(word)}")
    return (
        [bus for bus in buses if start.search(bus.leaf)]
        or [bus for bus in buses if start.search(bus.name)]
        or [bus for bus in buses if word in bus.name]
    )


def _are_twins(i: str, q: str) -> bool:
    """Whether they differ only in an "i" and a "q", wherever else those letters stand."""
    same = shared(i, q)
    return any(i.startswith(a, same) and q[same:] == b + i[same + len(a) :] for a, b in _I_AND_Q)


def _are_alike(i: Probe, q: Probe) -> bool:
    """Twins, but perhaps for what synthesis has added to their names."""
    only_i, only_q = (meaning(a.name) - meaning(b.name) for a, b in ((i, q), (q, i)))
    return _are_twins(i.name, q.name) or (
        len(only_i) <= 1 >= len(only_q) and bool(named_pair([i.leaf, q.leaf], range(2)))
    )


def _strobe(path: Path, probes: Sequence[Probe], text: str) -> Probe:
    """A wire that is high, or with NAME=VALUE any probe at that value."""
    name, equals, level = (each.strip() for each in text.partition("="))
    probe = _named(path, probes, name)
    if not (re.fullmatch(r"[0-9]{1,9}", level) if equals else probe.width == 1):
        raise InputError(
            f"{text!r} is no strobe of {quoted(path)}: name one bit, or give a decimal value, "
            f"as in {f'{name}=0'!r}"
        )
    return replace(probe, level=int(level or 1))


def _named(path: Path, probes: Sequence[Probe], text: str) -> Probe:
    """By its column's number, or by the end of its name; with a range, only those bits."""
    name, span = name_and_bits(text)
    ending = re.compile(rf"(?<![a-z\d]){re.escape(name)}$")
    holding = [p for p in probes if not span or p.lowest <= span[0] <= span[-1] < p.lowest + p.bits]
    found = [p for p in holding if name in (p.name, str(p.column))]
    found = found or [p for p in holding if ending.search(p.name)]
    if len(found) != 1:
        raise _which(path, probes, f"{text!r} names {len(found) or 'none'} of its probes")
    (probe,) = found
    return probe.sliced(span) if span else probe


def _which(
    path: Path, probes: Sequence[Probe], problem: str, example: Sequence[Probe] = ()
) -> InputError:
    buses = [probe for probe in probes if probe.bits > 1]
    if not buses:
        return InputError(f"{quoted(path)} has no bus: probe I and Q, and export it again")
    widest = max(buses, key=lambda bus: bus.bits)
    if not example and (len(buses) == 1 or 24 <= widest.bits < _MAX_BITS):  # I and Q in one word
        half = widest.bits // 2
        example = [replace(widest, part=range(k * half, (k + 1) * half)) for k in range(2)]
    leaves = [probe.leaf for probe in probes]
    short = {
        p.name: leaf for p, leaf in zip(probes, leaves, strict=True) if leaves.count(leaf) == 1
    }

    def shown(probe: Probe) -> str:
        return str(replace(probe, name=short.get(probe.name, probe.name)))

    listed = ", ".join(repr(shown(bus)) for bus in buses[:_SHOWN]) + ", ..." * (len(buses) > _SHOWN)
    part = ",".join(map(shown, example or buses[:2]))
    return InputError(
        f"{quoted(path)} holds {listed}, and {problem}: name I and Q, "
        f"as in {quoted(Path(f'{path}:{part}'))}"
    )
