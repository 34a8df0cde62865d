"""Rewrites a Touchstone file into the part of the format that scikit-rf reads correctly."""

import re

_CHOICES = (("ghz", "mhz", "khz", "hz"), ("s", "y", "z", "g", "h"), ("ma", "db", "ri"))
_INFORMATION = re.compile(r"^\[begin information\].*?^\[end information\]", re.M | re.S)
_KEYWORD = re.compile(r"^\[([^\]\n]*)\]", re.M)
_MATRIX_FORMAT = re.compile(r"^\[matrix format\](.*)", re.M)


def canonical(text: str) -> str:
    """Raises `ValueError` for an option that the format does not have."""
    lines = (line.partition("!")[0].strip() for line in text.lower().split("\n"))
    text = _KEYWORD.sub(
        lambda key: f"[{' '.join(key[1].split())}] ", "\n".join(filter(None, lines))
    )
    text = _INFORMATION.sub("", text).partition("\n[end] ")[0]
    text = text.replace("[version]", "[Version]")  # the one that it needs in this case
    normalised = not re.search(r"^\[Version\]\s*2", text, re.M)
    text = re.sub(r"^#(.*)", lambda line: _options(line[1], normalised), text, count=1, flags=re.M)
    if (matrix := _MATRIX_FORMAT.search(text)) and matrix[1].strip() != "full":
        if matrix[1].strip() not in ("lower", "upper"):
            raise ValueError("the matrix format must be Full, Lower or Upper")
        # A triangle is symmetric, so the order is moot. With 21_12 the wrong one is mirrored.
        text = re.sub(r"^\[two-port data order\].*", "", text, flags=re.M)
        text = _MATRIX_FORMAT.sub(r"\g<0>\n[two-port data order] 12_21", text)
    return text


def _options(line: str, normalised: bool) -> str:
    """Every field, in the one order. The format lets each be left out, and come in any order."""
    words, fields = re.sub(r"\br(?=[\d.])", "r ", line).split(), []
    for choices in _CHOICES:
        given = {word for word in words if word in choices}
        if len(given) > 1:
            raise ValueError(f"the option line has both {' and '.join(sorted(given))}")
        fields.append(given.pop() if given else choices[0])
        words = [word for word in words if word not in choices]
    if words and (words[0] != "r" or not all(re.match(r"[\d.(+]", word) for word in words[1:])):
        raise ValueError(f"the option line has the unknown {' '.join(words)}")
    # Version 1 gives each value over its reference. scikit-rf would scale all as impedances.
    ohms = ["1"] if normalised and fields[1] in "ygh" else words[1:] or ["50"]
    return " ".join(["#", *fields, "r", *ohms])
