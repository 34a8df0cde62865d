"""What is compared: each system, and the link on which it runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from wsaf_model.textbook import ALGORITHMS

LEVELS_DBM = (-26, -22, -18, -14, -12, -10, -8)
OPERATING_DBM = -14
TRACED_DBM = -18  # where the paper plots the norm and the NMSE
DUPLEXERS = (1, 2, 3, 4, 5, 6)

_NOTCH: dict[str, Any] = {"notch": 0.002}
_PLAIN: dict[str, Any] = {"bin_powers": None}


@dataclass(frozen=True)
class Curve:
    system: str
    """A textbook algorithm or a preset."""
    options: Mapping[str, Any] = field(default_factory=dict)
    q_scale: float | None = None
    pa: str = "rapp"

    @property
    def tuned(self) -> bool:
        return self.system in ALGORITHMS


CURVES = {
    # Section V-B: Q is a scaled copy of I.
    "ci": Curve("ci-wsaf", q_scale=-1),
    "ci-catmull-rom": Curve("ci-wsaf", {"spline": "catmull-rom"}, q_scale=-1),
    "ci-linear-pa": Curve("ci-wsaf", q_scale=-1, pa="linear"),
    "im2lms": Curve("im2lms", q_scale=-1),
    "krls-scaled": Curve("krls", q_scale=-1),
    "paper-scaled": Curve("paper", q_scale=-1),
    "live-scaled": Curve("live", q_scale=-1),
    # Section V-C: I and Q are independent.
    "cio": Curve("cio-wsaf"),
    "cio-delayed": Curve("cio-wsaf", {"k_g": 2}),
    "cio-plain": Curve("cio-wsaf", _PLAIN),
    "krls": Curve("krls"),
    "paper": Curve("paper"),
    "live": Curve("live"),
    # Not in the paper: these look for the reasons where a claim does not hold.
    "cio-notch": Curve("cio-wsaf", _NOTCH),
    "cio-plain-notch": Curve("cio-wsaf", _PLAIN | _NOTCH),
    "krls-notch": Curve("krls", _NOTCH),
}
