"""Which probes are I and Q, and which strobes belong to them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from pathlib import Path

from wsaf_model.errors import InputError

from ...support.files import quoted
from ..capture import POLAR_WORDS, polar
from ..text_cells import unbracketed
from ..text_columns import both_sides, named_pair, words
from .probe import Probe, name_and_bits

NO_STROBE = "none"
_I_AND_Q = (("i", "q"), ("re", "im"), ("real", "imag"))
_VALID = re.compile(r"(?<!in)t?valid|vld|(?<![a-z])(dv|stb|strobe)(?![a-z])")
_ENABLE = re.compile(r"(?<![a-z])(ce|en|enable)(?![a-z])")
_FILLER = {"data", "sample", "samples", "iq", "reg", "ibuf", "obuf"}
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
        named = [_named(path, probes, name) for name in names if name != NO_STROBE]
        iq, strobes = named[:2], named[2:] if len(names) > 2 else None
    if len(iq) < 2 or any(not 1 < probe.width <= _MAX_BITS for probe in iq):
        raise _which(path, probes, f"I and Q must be buses of 2 to {_MAX_BITS} bits")
    if any(strobe.width > 1 for strobe in strobes or ()):
        raise _which(path, probes, "a strobe must be one bit")
    return iq, strobes


def is_valid(probe: Probe) -> bool:
    return probe.bits == 1 and bool(_VALID.search(_leaf(probe)))


def is_enable(probe: Probe) -> bool:
    """Perhaps a clock enable, but as well that of an amplifier."""
    return probe.bits == 1 and bool(_ENABLE.search(_leaf(probe)))


def own_strobes(probes: Sequence[Probe], iq: Sequence[Probe]) -> list[Probe]:
    """The valid whose name says nothing that those of I and Q do not, and its ready."""
    said = _tokens(iq[0].name) | _tokens(iq[1].name)
    rank = {
        probe: (_shared(probe.name, iq[0].name), len(says))
        for probe in filter(is_valid, probes)
        if (says := _tokens(_VALID.sub(" ", probe.name)) - _FILLER) <= said
    }
    if not rank:
        return []
    valid = max(rank, key=rank.__getitem__)
    ready = re.sub(r"vld(?!.*vld)", "rdy", re.sub(r"valid(?!.*valid)", "ready", valid.name))
    return [valid, *(p for p in probes if p.name == ready != valid.name and p.bits == 1)]


def side(probe: Probe) -> str | None:
    """Tx or Rx, by the innermost name that says so."""
    return next(reversed(re.findall(r"(?<![a-z])[tr]x", probe.name)), None)


def _pair(path: Path, buses: Sequence[Probe], word: str) -> list[Probe]:
    if not word and {"tx", "rx"} <= {side(bus) for bus in buses}:
        raise both_sides(path)
    if not (fitting := _with_word(buses, word)):
        raise _which(path, buses, f"none has the word {word!r}" if word else "none is a bus")
    pairs = [[i, q] for i, q in permutations(fitting, 2) if _are_twins(i.name, q.name)]
    if not pairs and (named := named_pair([_leaf(bus) for bus in fitting], range(len(fitting)))):
        pairs = [[fitting[k] for k in named]]
    if len(pairs) == 1:
        return pairs[0]
    if not pairs and any(words(_leaf(bus)) & POLAR_WORDS for bus in fitting):
        raise polar(path)
    if word and len(fitting) == 2:
        return fitting
    raise _which(path, fitting, "the names do not tell which are I and Q", *pairs[:1])


def _with_word(buses: Sequence[Probe], word: str) -> list[Probe]:
    """In the bus's own name if any has it there, before the names of the modules around it."""
    if word in ("tx", "rx") and (found := [bus for bus in buses if side(bus) == word]):
        return found
    start = re.compile(rf"(?<![a-z]){re.escape(word)}")
    return (
        [bus for bus in buses if start.search(_leaf(bus))]
        or [bus for bus in buses if start.search(bus.name)]
        or [bus for bus in buses if word in bus.name]
    )


def _are_twins(i: str, q: str) -> bool:
    """Whether they differ only in an "i" and a "q", wherever else those letters stand."""
    same = _shared(i, q)
    return any(i.startswith(a, same) and q[same:] == b + i[same + len(a) :] for a, b in _I_AND_Q)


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
    if span and len(span) < probe.bits:
        return replace(probe, part=range(span.start - probe.lowest, span.stop - probe.lowest))
    return probe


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
    leaves = [_leaf(probe) for probe in probes]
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


def _shared(a: str, b: str) -> int:
    """How many letters they start with alike."""
    return next((k for k in range(len(a)) if a[k] != b[k : k + 1]), len(a))


def _leaf(probe: Probe) -> str:
    return re.split(r"[/|]", probe.name)[-1]


def _tokens(name: str) -> set[str]:
    return set(re.findall(r"[tr]x|[a-z]+|\d+", name))
