"""Finds the samples among the arrays of a NumPy or MATLAB file, whichever way they lie."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wsaf_model.errors import InputError

from ..support.files import quoted
from . import rates
from .capture import (
    MAX_CHANNELS,
    POLAR_WORDS,
    Capture,
    Column,
    channel,
    check_length,
    polar,
    real_only,
    spectrum,
)
from .storage import Stretch
from .symptoms import polar_warnings

_NAMES_SHOWN = 8
_SURE_RAMP = 16  # samples
_FREQUENCY_DOMAIN = 1  # Keysight's XDomain


@dataclass(frozen=True)
class Variable:
    """An array of numbers. Its longest axis is time, and another may hold channels, or I and Q."""

    shape: tuple[int, ...]  # as stored: the last axis varies fastest
    complex: bool
    columns: Callable[["Variable"], list[Column]]
    """I, Q, I, Q and so on. Only the chosen variable is asked, as it may have to be unpacked."""

    @property
    def length(self) -> int:
        return max(self.shape, default=1)

    @property
    def lines(self) -> int:
        """How many values there are to a sample, a complex one counting once."""
        return math.prod(self.shape) // self.length

    @property
    def time_axis(self) -> int:
        return self.shape.index(self.length)

    def columns_in(self, data: Stretch, number: np.dtype[Any], parts: int) -> list[Column]:
        """The columns of this array if `data` holds it, with `parts` numbers to an element."""
        size = self.length * parts * number.itemsize
        if math.prod(self.shape[self.time_axis + 1 :]) > 1:
            return data.part(0, size * self.lines).columns(number, self.lines * parts)
        lines = (data.part(line * size, size) for line in range(self.lines))
        return [column for line in lines for column in line.columns(number, parts)]


def open_variable(path: Path, variables: Mapping[str, Variable], part: str | None) -> Capture:
    """`part` is NAME, CHANNEL, NAME:CHANNEL, or I,Q for the names of two real vectors."""
    name, _, index = (part or "").partition(":")
    if name.isdecimal() and name not in variables:
        name, index = "", name
    names = name.split(",") if name else _only_candidate(variables)
    if not names or not all(name in variables for name in names):
        raise _which(path, variables, name)
    chosen = [variables[name] for name in names]
    if len(chosen) > 1 and (
        len(chosen) > 2 or any(v.complex or math.prod(v.shape) != chosen[0].length for v in chosen)
    ):
        raise InputError(f"{name!r} in {quoted(path)} must be two real vectors of one length")
    if len(chosen) == 2 and POLAR_WORDS & {name.lower() for name in names}:
        raise polar(path)
    for variable in chosen:
        check_length(path, variable.length if all(variable.shape) else 0)
        if variable.lines > MAX_CHANNELS or sum(size > 1 for size in variable.shape) > 2:
            raise InputError(
                f"{quoted(path)} holds an array of {' by '.join(map(str, variable.shape))}: "
                f"save one vector, or up to {MAX_CHANNELS} side by side"
            )
    columns = [column for variable in chosen for column in variable.columns(variable)]
    iq = channel(columns, index or None, path, name)
    rate, warnings = _stated_rate(path, variables, names[0])
    capture = Capture(path, (path,), rate, chosen[0].length, iq, warnings)
    if chosen[0].complex:
        return capture
    if _is_against_time(capture):
        raise real_only(path)
    return replace(capture, warnings=warnings + polar_warnings(capture))


def _stated_rate(path: Path, variables: Mapping[str, Variable], name: str) -> rates.StatedRate:
    """Rohde & Schwarz put Ch1_Clock_Hz beside Ch1_Data, and Keysight XDelta beside Y."""
    key = re.sub(r"_Data$", "_Clock_Hz", name)
    if key != name and (clock := _scalar(variables, key)) is not None:
        return rates.of_clock(path, key, float(clock))
    if (interval := _scalar(variables, "XDelta")) is None:
        return rates.StatedRate()
    if _scalar(variables, "XDomain") == _FREQUENCY_DOMAIN:
        raise spectrum(path)
    written = f"{interval:.6e}" if interval.dtype == np.float32 else repr(float(interval))
    return rates.of_interval(path, "XDelta", float(written), written)


def _scalar(variables: Mapping[str, Variable], name: str) -> Any:
    variable = variables.get(name)
    if variable is None or variable.complex or math.prod(variable.shape) != 1:
        return None
    (column,) = variable.columns(replace(variable, shape=variable.shape or (1,)))
    return column.rows(0, 1)[0, column.index]


def _is_against_time(capture: Capture) -> bool:
    """Whether what was taken for I rises in equal steps at both ends, and Q does not."""
    if len(capture) < _SURE_RAMP:
        return False
    steps = np.diff([capture[:_SURE_RAMP], capture[len(capture) - _SURE_RAMP :]])
    i, q = (part.min() > 0.9 * part.max() > 0 for part in (steps.real, steps.imag))
    return bool(i and not q)


def _only_candidate(variables: Mapping[str, Variable]) -> list[str]:
    """A sample rate or a time axis beside the samples is no rival to them."""
    arrays = [name for name, variable in variables.items() if variable.length > 1]
    iq = [name for name in arrays if variables[name].complex or variables[name].lines > 1]
    candidates = iq or arrays or list(variables)
    longest = max((variable.length for variable in variables.values()), default=0)
    return candidates if len(candidates) == 1 and variables[candidates[0]].length == longest else []


def _which(path: Path, variables: Mapping[str, Variable], asked: str) -> InputError:
    if not variables:
        return InputError(
            f"{quoted(path)} holds no array of numbers: save the samples as a variable of "
            "their own, not in a struct, a cell or an object"
        )
    names = sorted(
        variables, key=lambda name: (-variables[name].length, not variables[name].complex, name)
    )
    listed = ", ".join(map(repr, names[:_NAMES_SHOWN])) + ", ..." * (len(names) > _NAMES_SHOWN)
    example = names[0] if variables[names[0]].complex else ",".join(names[:2])
    return InputError(
        f"{quoted(path)} holds {listed}{f' and no array {asked!r}' if asked else ''}: "
        f"name the samples, as in {quoted(Path(f'{path}:{example}'))}"
    )
