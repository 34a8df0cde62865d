"""Writes complex64 samples, raw or as a SigMF pair, whole or not at all."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from wsaf_model.errors import InputError
from wsaf_sim.captures import raw, sigmf_files
from wsaf_sim.captures.sigmf_metadata import MAX_SAMPLE_RATE, describe_cf32
from wsaf_sim.files import atomic_write, atomic_write_all, quoted


@contextmanager
def write_capture(
    path: Path | str, *, sample_rate: float | None, inputs: Iterable[Path]
) -> Iterator[Callable[[ArrayLike], None]]:
    """Yields a function that appends samples. The capture appears when the block ends normally.

    `inputs` are files that must not be overwritten. Raises `InputError`.
    """
    path = Path(path)
    _refuse_overlap(path, inputs)
    if path.suffix.lower() in raw.SUFFIXES:
        with atomic_write(path) as data:
            yield lambda samples: _append(data, samples, path)
    elif sigmf_files.is_half_of_pair(path):
        with _write_pair(path, sample_rate) as write:
            yield write
    else:
        raise InputError(
            f"cannot write {quoted(path)}: end its name in .cf32 for raw complex64, "
            f"or in {sigmf_files.META} for SigMF"
        )


@contextmanager
def _write_pair(path: Path, sample_rate: float | None) -> Iterator[Callable[[ArrayLike], None]]:
    if sample_rate is not None and not 0 < sample_rate <= MAX_SAMPLE_RATE:
        raise InputError(f"the sample rate is {sample_rate}: give a positive number, in Hz")
    digest = hashlib.sha512()
    with atomic_write_all(sigmf_files.pair(path)) as (meta, data):
        yield lambda samples: _append(data, samples, path, digest.update)
        meta.write(describe_cf32(sample_rate, digest.hexdigest()))


def _append(
    file: BinaryIO, samples: ArrayLike, path: Path, observe: Callable[[bytes], None] | None = None
) -> None:
    with np.errstate(over="ignore"):  # reported below
        block = np.asarray(samples, "<c8")
    finite = np.isfinite(block)
    if not finite.all():
        index = file.tell() // block.itemsize + finite.argmin()
        raise InputError(
            f"cannot write {quoted(path)}: sample {index} is NaN or too large for complex64; "
            "check the scale of the input"
        )
    data = block.tobytes()
    file.write(data)
    if observe is not None:
        observe(data)


def _refuse_overlap(output: Path, inputs: Iterable[Path]) -> None:
    protected = [file for path in inputs for file in _files(Path(path))]
    for written, read in product(_files(output), protected):
        if _same_file(written, read):
            raise InputError(
                f"writing {quoted(output)} would overwrite the input {quoted(read)}: "
                "choose another name"
            )


def _files(path: Path) -> tuple[Path, ...]:
    return sigmf_files.pair(path) if sigmf_files.is_half_of_pair(path) else (path,)


def _same_file(a: Path, b: Path) -> bool:
    try:
        return a.samefile(b)
    except OSError:  # one is missing or out of reach, so there is nothing to lose
        return False
