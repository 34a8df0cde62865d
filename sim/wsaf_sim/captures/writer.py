"""Writes complex64 samples, raw or as a SigMF pair, whole or not at all."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from wsaf_model.errors import InputError
from wsaf_model.ports import as_vector

from ..support.files import Name, as_paths, atomic_write_all, quoted, refuse_overlap
from . import raw, sigmf_files
from .capture import MAX_SAMPLE_RATE
from .reader import file_and_part

SAMPLE = np.dtype("<c8")
Append = Callable[[ArrayLike], None]


@contextmanager
def write_capture(
    path: Path | str, *, sample_rate: float | None, inputs: Name | Iterable[Name]
) -> Iterator[Append]:
    """Yields a function that appends samples. The capture appears when the block ends normally.

    `inputs` are files that must not be overwritten. Raises `InputError`.
    """
    path = Path(path)
    outputs = output_files(path)
    sources = (file_and_part(str(name))[0] for name in as_paths(inputs))
    refuse_overlap(outputs, [file for source in sources for file in _with_twin(source)])
    with (
        atomic_write_all(outputs) as files,
        encoding(path, dict(zip(outputs, files, strict=True)), sample_rate) as append,
    ):
        yield append


def output_files(path: Path) -> tuple[Path, ...]:
    """The files that a capture of this name consists of."""
    if not (path.suffix.lower() in raw.SUFFIXES["cf32"] or sigmf_files.is_half_of_pair(path)):
        raise InputError(
            f"cannot write {quoted(path)}: end its name in .cf32 for raw complex64, "
            f"or in {sigmf_files.META} for SigMF"
        )
    return _with_twin(path)


@contextmanager
def encoding(
    path: Path,
    files: Mapping[Path, BinaryIO],
    sample_rate: float | None,
    recorder: str | None = None,
) -> Iterator[Append]:
    """As `write_capture`, into `output_files` that the caller has opened, perhaps among others."""
    is_sigmf, digest = sigmf_files.is_half_of_pair(path), hashlib.sha512()
    if is_sigmf and sample_rate is not None and not 0 < sample_rate <= MAX_SAMPLE_RATE:
        raise InputError(f"the sample rate is {sample_rate}: give a positive number, in Hz")
    file = files[_with_twin(path)[-1]]

    def append(samples: ArrayLike) -> None:
        with np.errstate(over="ignore"):  # reported below
            block = as_vector(samples, f"the block for {quoted(path)}").astype(SAMPLE)
        if not (finite := np.isfinite(block)).all():
            index = file.tell() // block.itemsize + finite.argmin()
            raise InputError(
                f"cannot write {quoted(path)}: sample {index} is NaN or too large for complex64; "
                "check the scale of the input"
            )
        file.write(data := block.tobytes())
        if is_sigmf:
            digest.update(data)

    yield append
    if is_sigmf:
        files[_with_twin(path)[0]].write(_metadata(sample_rate, digest.hexdigest(), recorder))


def _metadata(sample_rate: float | None, sha512: str, recorder: str | None) -> bytes:
    import sigmf  # slow to import, and raw files do without

    fields: dict[str, object] = {"core:datatype": "cf32_le", "core:sha512": sha512}
    if sample_rate is not None:
        fields["core:sample_rate"] = float(sample_rate)
    if recorder is not None:
        fields["core:recorder"] = recorder
    recording = sigmf.SigMFFile(global_info=fields)
    recording.add_capture(0)
    return f"{recording.dumps()}\n".encode()


def _with_twin(path: Path) -> tuple[Path, ...]:
    return sigmf_files.pair(path) if sigmf_files.is_half_of_pair(path) else (path,)
