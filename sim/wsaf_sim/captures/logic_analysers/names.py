"""What the names of two probes have in common."""

import re

_FILLER = {"data", "sample", "samples", "iq", "reg", "ibuf", "obuf"}
_COPY_NUMBER = re.compile(r"_\d+$")


def tokens(name: str) -> set[str]:
    return set(re.findall(r"[tr]x|[a-z]+|\d+", name)) - _FILLER


def original(name: str) -> str:
    """Without the _1 that Vivado adds to a name which is already taken."""
    return _COPY_NUMBER.sub("", name)


def meaning(name: str) -> set[str]:
    return tokens(original(name))


def shared(a: str, b: str) -> int:
    """How many letters they start with alike."""
    return next((k for k in range(len(a)) if a[k] != b[k : k + 1]), len(a))
