"""What is compared: each system, and the link on which it runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from wsaf_model import Config
from wsaf_model.textbook import ALGORITHMS

LEVELS_DBM = (-26, -22, -18, -14, -12, -10, -8)
OPERATING_DBM = -14
TRACED_DBM = -18  # where the paper plots the norm and the NMSE
DUPLEXERS = (1, 2, 3, 4, 5, 6)


@dataclass(frozen=True)
class Variant:
    """How a link differs from the default scenario."""

    q_scale: float | None = None
    pa: str = "rapp"
    dip: bool = False
    """The duplexer gets an echo, which cuts a dip of 14 dB into the middle of the allocation."""


@dataclass(frozen=True)
class Curve:
    system: str
    """A textbook algorithm or a preset."""
    options: Mapping[str, Any] = field(default_factory=dict)
    variant: Variant = Variant()

    @property
    def tuned(self) -> bool:
        return self.system in ALGORITHMS


_SCALED, _DIP = Variant(q_scale=-1), Variant(dip=True)
_CORE = Config.preset("paper")
_NOTCH: dict[str, Any] = {"notch": _CORE.controls.notch}
_AS_THE_CORE = _NOTCH | {"start_tap": _CORE.structure.lead}
_PLAIN: dict[str, Any] = {"bin_powers": None}

_FIGURES = {
    # Section V-B: Q is a scaled copy of I.
    "ci": Curve("ci-wsaf", {}, _SCALED),
    "ci-catmull-rom": Curve("ci-wsaf", {"spline": "catmull-rom"}, _SCALED),
    "ci-linear-pa": Curve("ci-wsaf", {}, Variant(q_scale=-1, pa="linear")),
    "im2lms": Curve("im2lms", {}, _SCALED),
    "krls-scaled": Curve("krls", {}, _SCALED),
    "paper-scaled": Curve("paper", {}, _SCALED),
    "live-scaled": Curve("live", {}, _SCALED),
    # Section V-C: I and Q are independent.
    "cio": Curve("cio-wsaf"),
    "cio-delayed": Curve("cio-wsaf", {"k_g": 2}),
    "cio-plain": Curve("cio-wsaf", _PLAIN),
    "krls": Curve("krls"),
    "paper": Curve("paper"),
    "live": Curve("live"),
}
# Not in the paper: these look for the reasons where a claim does not hold.
PROBES = {
    "ci-notch": Curve("ci-wsaf", _AS_THE_CORE, _SCALED),
    "cio-notch": Curve("cio-wsaf", _AS_THE_CORE),
    "cio-plain-notch": Curve("cio-wsaf", _PLAIN | _AS_THE_CORE),
    "krls-notch": Curve("krls", _NOTCH),
    "cio-dip": Curve("cio-wsaf", {}, _DIP),
    "cio-plain-dip": Curve("cio-wsaf", _PLAIN, _DIP),
}
CURVES = _FIGURES | PROBES
