"""One signal out of a text file that holds several, one below the other or row by row."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from wsaf_model.errors import InputError

from ..support.files import quoted
from .text_columns import words
from .text_lines import MAX_LINES, Text
from .text_numbers import is_number

_OCTAVE_FIELD = re.compile(r" (name|type): ([\w ]+)")
_LABEL_WORDS = frozenset(
    (
        *("signal", "sig", "channel", "chan", "ch", "antenna", "ant", "port", "stream", "trace"),
        *("source", "side", "valid", "tvalid", "vld", "strobe"),
    )
)
_YES_AND_NO = {"true", "false", "yes", "no", "am", "pm"}
_MAX_LABELS = 8


class Label(NamedTuple):
    """The rows that have `value` in a column."""

    column: int
    value: str


class Mixed(NamedTuple):
    message: str
    sure: bool  # other words may as well mark pilots, or a receiver's state


def octave_variable(path: Path, text: Text, part: str | None) -> tuple[Text, str | None]:
    """The matrix that `part` names, if Octave saved several variables, and the rest of `part`."""
    fields = [(c.number, f[1], f[2]) for c in text.comments if (f := _OCTAVE_FIELD.match(c.text))]
    variables = [
        (number, name.strip(), kind)
        for (number, key, name), (_, next_key, kind) in pairwise(fields)
        if (key, next_key) == ("name", "type")
    ]
    ends = [*(number for number, _, _ in variables), MAX_LINES + 2][1:]
    matrices = {
        name: (number, end)
        for (number, name, kind), end in zip(variables, ends, strict=True)
        if "matrix" in kind
    }
    name, _, rest = (part or "").lower().partition(":")
    if name in matrices:
        return text.numbered(*matrices[name]), rest or None
    if len(matrices) > 1:
        raise InputError(_which(path, "the variables", list(matrices), ""))
    return next((text.numbered(*lines) for lines in matrices.values()), text), part


def named_label(
    heading: Sequence[str], rows: Sequence[Sequence[str]], part: str | None
) -> tuple[Label | None, str | None]:
    """The rows that `part` names, as "rx" or as "channel=1", and the rest of `part`."""
    first, _, rest = (part or "").lower().partition(",")
    name, equals, value = (text.strip() for text in first.rpartition("="))
    for column, cells in enumerate(zip(*rows, strict=True)):
        if equals and name in (str(column), *heading[column : column + 1]):
            return Label(column, value), rest or None
        if value and not (equals or is_number(value) or value in heading) and value in cells:
            return Label(column, value), rest or None
    return None, part


def mixed_signals(
    path: Path, heading: Sequence[str], rows: Sequence[Sequence[str]], samples: Sequence[int]
) -> Mixed | None:
    """If a column beside those of the `samples` says that the rows are not of one signal."""
    found = []
    for column, cells in enumerate(zip(*rows, strict=True)):
        counts, name = Counter(cells), heading[column] if heading else ""
        if column in samples or not 1 < len(counts) <= _MAX_LABELS:
            continue
        in_words = all(cell[:1].isalpha() for cell in counts) and not _YES_AND_NO & {*counts}
        in_like_shares = 1 < min(counts.values()) >= max(counts.values()) / 10
        sure = bool(words(name) & _LABEL_WORDS) or {"tx", "rx"} <= words(" ".join(counts))
        if sure or (in_words and in_like_shares):
            message = _which(path, "rows marked", sorted(counts), f"{name or column}=")
            found.append(Mixed(message, sure))
    return max(found, key=lambda mixed: mixed.sure, default=None)


def _which(path: Path, what: str, names: list[str], key: str) -> str:
    example = next((name for name in names if name in ("rx", "1")), names[-1])[:40]
    listed = ", ".join(repr(name[:40]) for name in names[:_MAX_LABELS])
    return (
        f"{quoted(path)} holds {what} {listed}: if they are several signals, name one, "
        f"as in {quoted(Path(f'{path}:{key}{example}'))}"
    )
