"""NumPy's .npy and .npz. Only headers go through NumPy, so nothing is ever unpickled."""

from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np

from .archives import zip_members
from .capture import POLAR_WORDS, Capture, Column, parsing, polar
from .storage import Stretch, whole_file
from .variables import Variable, open_variable

_IMAGINARY_FIELDS = ("q", "im", "imag")


def open_npy(path: Path, part: str | None) -> Capture:
    with parsing(path, "a NumPy array"), path.open("rb") as file:
        variable = _variable(path, file, lambda: whole_file(path))
    return open_variable(path, {"array": variable} if variable else {}, part)


def open_npz(path: Path, part: str | None) -> Capture:
    with parsing(path, "a NumPy archive"), zip_members(path) as members:
        variables = {}
        for name, member in members.items():
            with member.open() as file:
                if name.endswith(".npy") and (variable := _variable(path, file, member.stretch)):
                    variables[name.removesuffix(".npy")] = variable
        return open_variable(path, variables, part)


def _variable(path: Path, file: IO[bytes], stretch: Callable[[], Stretch]) -> Variable | None:
    npy = np.lib.format
    major, _ = npy.read_magic(file)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, fortran_order, element = read_header(file)
    start, number = file.tell(), _number(element)
    if number is None:
        return None
    parts = element.itemsize // number.itemsize
    q_first = bool(element.names and element.names[0].lower() in _IMAGINARY_FIELDS)

    def columns(variable: Variable) -> list[Column]:
        if POLAR_WORDS & {name.lower() for name in element.names or ()}:
            raise polar(path)
        data = stretch()
        found = variable.columns_in(data.part(start, data.size - start), number, parts)
        return [found[index ^ q_first] for index in range(len(found))]

    return Variable(shape[::-1] if fortran_order else shape, parts == 2, columns)


def _number(element: np.dtype[Any]) -> np.dtype[Any] | None:
    """The type of I and of Q. Complex integers are saved as records of two fields."""
    if element.kind == "c":
        return np.dtype(f"{element.byteorder}f{element.itemsize // 2}")
    if element.names and len(element.names) == 2:
        if element[0] != element[1] or element.itemsize != 2 * element[0].itemsize:
            return None
        element = element[0]
    return element if element.kind in "iuf" else None
