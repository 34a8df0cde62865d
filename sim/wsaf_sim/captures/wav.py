"""WAV files with I on the left and Q on the right, through libsndfile."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.extras import optional
from .capture import Capture, Column, channel, damaged, parsing

_KIND = "a WAV file"
# libsndfile reads what is left of a file that is cut off, and tells only its log.
_WRONG_SIZE = re.compile(r"^ *(?:data|Riff size) *: (\d+) \(should be (\d+)\)", re.MULTILINE)
_OPEN_ENDED = (0x7FFFFFFF, 0xFFFFFFFF)  # what a program that writes to a pipe puts as the size


def open_wav(path: Path, part: str | None) -> Capture:
    soundfile = optional("soundfile", "lab", _KIND)

    def rows(start: int, count: int) -> NDArray[Any]:
        with parsing(path, _KIND):
            frames, _ = soundfile.read(bytes(path), count, start, always_2d=True)
            return np.reshape(frames, (count, facts.channels))

    with parsing(path, _KIND):
        facts = soundfile.info(bytes(path))
    for stated, found in _WRONG_SIZE.findall(facts.extra_info):
        if int(stated) > int(found) and int(stated) not in _OPEN_ENDED:
            raise damaged(path, _KIND)
    # It has already divided integers by their full scale.
    columns = [Column(rows, index, np.dtype(float)) for index in range(facts.channels)]
    return Capture(
        path, (path,), float(facts.samplerate), facts.frames, channel(columns, part, path)
    )
