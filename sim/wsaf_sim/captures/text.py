"""Text captures: a logic analyser's, or any table of numbers."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..support.files import quoted
from .capture import Capture, channel
from .logic_analysers.heading import find_heading
from .logic_analysers.samples import read_samples
from .storage import Stretch, unpacked
from .symptoms import polar_warnings
from .text_cells import unbracketed
from .text_lines import Text, read_lines
from .text_samples import Pairs
from .text_settings import Settings
from .text_signals import octave_variable
from .text_table import Table

_SURE_ROWS, _FAR_ABOVE = 16, 100
_NUMBER = np.dtype(np.float64)


def open_text(path: Path, part: str | None) -> Capture:
    text = read_lines(path, unbracketed)
    if heading := find_heading(path, text):
        pairs, warnings = read_samples(path, text, heading, part)
        capture = _capture(_stored(path, [pairs], len(pairs)), None, warnings)
    else:
        capture = _of_table(path, text, part)
    return replace(capture, warnings=capture.warnings + polar_warnings(capture))


def _of_table(path: Path, text: Text, part: str | None) -> Capture:
    settings = Settings(path, text)
    text, part = octave_variable(path, settings.below, part)
    table = Table(path, text)
    stored = _stored(path, table.pairs(part), table.most_samples)
    length, _ = stored.interleaved(_NUMBER)
    if not table.heading and length >= _SURE_ROWS and (title := _likely_title(stored)):
        table.warnings.append(
            f"{quoted(path)}: its first numbers, {title[0]:g} and {title[1]:g}, were taken "
            "as a sample; delete them if they are a heading"
        )
    pair = min(table.columns) // 2 + 1
    rate, warnings = settings.rate(pair)
    return _capture(
        stored, rate, [*table.warnings, *warnings, *settings.count_warnings(pair, length)]
    )


def _stored(path: Path, pieces: Iterable[Pairs], most_samples: int) -> Stretch:
    """The samples go to a nameless file, so that they take no memory while they are used."""
    size = most_samples * 2 * _NUMBER.itemsize
    return unpacked(path, (pairs.tobytes() for pairs in pieces), size)


def _capture(stored: Stretch, rate: float | None, warnings: Iterable[str]) -> Capture:
    path, (length, columns) = stored.path, stored.interleaved(_NUMBER)
    return Capture(path, (path,), rate, length, channel(columns, None, path), tuple(warnings))


def _likely_title(stored: Stretch) -> list[float]:
    """The first pair, if it is like a count and a rate, or the 0,1 of pandas over integers."""
    size = 2 * _NUMBER.itemsize
    first: list[float] = np.frombuffer(stored.read(0, size), _NUMBER).tolist()
    pieces = stored.part(size, stored.size - size).pieces()
    rest = max(abs(np.frombuffer(piece, _NUMBER)).max() for piece in pieces)
    stands_out = max(map(abs, first)) / _FAR_ABOVE > rest > 0
    return first if stands_out or (first == [0, 1] and rest > _FAR_ABOVE) else []
