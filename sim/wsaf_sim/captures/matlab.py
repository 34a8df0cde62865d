"""MATLAB files: tells the three formats apart, and reads v7.3, which is HDF5, through h5py."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsaf_model.errors import InputError

from ..support.extras import optional
from ..support.files import quoted
from . import matlab_v4, matlab_v5
from .capture import Capture, Column, parsing
from .storage import whole_file
from .variables import Variable, open_variable

_KIND = "a MATLAB file"
_HDF5_VERSIONS = (b"\x00\x02IM", b"\x02\x00MI")  # the text before them may say 7.0
_NOT_SAMPLES = (b"char", b"logical", b"string")  # classes that are stored as integers


def open_mat(path: Path, part: str | None) -> Capture:
    file = whole_file(path)
    header = file.head(matlab_v5.HEADER)
    with parsing(path, _KIND):
        if matlab_v4.START.match(header):
            return open_variable(path, matlab_v4.variables(file), part)
        if order := matlab_v5.BYTE_ORDERS.get(header[124:]):
            return open_variable(path, matlab_v5.variables(file, order), part)
        if header[124:] in _HDF5_VERSIONS or header.startswith(b"\x89HDF"):
            return open_variable(path, _hdf5_variables(path), part)
    raise InputError(
        f"{quoted(path)} is cut off, or no MATLAB file of version 4 to 7.3: "
        "save it again with `save -v7`"
    )


def _hdf5_variables(path: Path) -> dict[str, Variable]:
    h5py = optional("h5py", "lab", "a MATLAB v7.3 file")

    def rows(name: str, variable: Variable, start: int, count: int) -> NDArray[Any]:
        window = (slice(None),) * variable.time_axis + (slice(start, start + count),)
        with parsing(path, _KIND), h5py.File(path, "r", locking=False) as file:
            values = np.moveaxis(file[name][window], variable.time_axis, 0)
        return np.stack(_parts(values), -1).reshape(count, -1)

    def columns(name: str, parts: list[NDArray[Any]], variable: Variable) -> list[Column]:
        read = partial(rows, name, variable)
        return [Column(read, index, parts[0].dtype) for index in range(variable.lines * len(parts))]

    variables = {}
    with h5py.File(path, "r", locking=False) as file:
        for name in file:
            # Links and external storage would read files that the user did not name.
            item = isinstance(file.get(name, getlink=True), h5py.HardLink) and file[name]
            if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
                continue
            if item.attrs.get("MATLAB_class") in _NOT_SAMPLES or "MATLAB_empty" in item.attrs:
                continue
            parts = _parts(np.empty(0, item.dtype))
            if item.shape and parts[0].dtype.kind in "iuf":
                variables[name] = Variable(
                    item.shape, len(parts) == 2, partial(columns, name, parts)
                )
    return variables


def _parts(values: NDArray[Any]) -> list[NDArray[Any]]:
    if values.dtype.names == ("real", "imag"):
        return [values["real"], values["imag"]]
    return [values.real, values.imag] if values.dtype.kind == "c" else [values]
