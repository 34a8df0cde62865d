"""The law and the sizes of the filter, which most blocks read."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from .. import checks
from ..fixed import Format

MAX_TAPS = 32
MAX_CONTROL_POINTS = 64
MAX_K_G = 26
LAWS = ("paper", "tracking")
SPLINE_ORDERS = {"linear": 2, "quadratic": 3}

WHITENER_LAG = 4  # samples, by which the whitener delays the error


@dataclass(frozen=True, kw_only=True)
class Sizes:
    law: Literal["paper", "tracking"]
    taps: int
    """Q_lin"""
    control_points: int
    """N_sp"""
    spline: Literal["linear", "quadratic"]
    knot_spacing: float
    """Δr"""
    transform: bool
    k_g: int
    """An update acts this many samples after the sample that asked for it: the pipeline's delay."""
    start_gain: float
    formats: Mapping[str, Format] = field(hash=False)

    def __post_init__(self) -> None:
        checks.choice("structure.law", self.law, LAWS)
        checks.integer("structure.taps", self.taps, 4, MAX_TAPS)
        checks.integer("structure.control_points", self.control_points, 4, MAX_CONTROL_POINTS)
        checks.choice("structure.spline", self.spline, SPLINE_ORDERS)
        checks.power_of_two("structure.knot_spacing", self.knot_spacing, 2**-8, 4)
        checks.flag("structure.transform", self.transform)
        checks.integer("structure.k_g", self.k_g, 2, MAX_K_G)
        checks.number("structure.start_gain", self.start_gain, 2**-8, 4)

    @property
    def tracking(self) -> bool:
        return self.law == "tracking"

    @property
    def feedback_delay(self) -> int:
        """The age of a slow result, such as a noise level, when an earlier block takes it."""
        return self.k_g + 6

    @property
    def order(self) -> int:
        """Q_sp: how many control points shape one segment."""
        return SPLINE_ORDERS[self.spline]

    @property
    def quadratic(self) -> bool:
        return self.order == 3

    @property
    def segments(self) -> int:
        return self.control_points - self.order + 1

    @property
    def knot_log2(self) -> int:
        return round(math.log2(self.knot_spacing))

    @property
    def energy_log2(self) -> int:
        """Of what stands for uᴴv in the step: taps / 4, rounded up to a power of two."""
        return (self.taps - 1).bit_length() - 2

    @property
    def round_log2(self) -> int:
        """The samples in which slow work goes round the taps, rounded up to a power of two."""
        return (self.taps - 1).bit_length()

    @property
    def lead(self) -> int:
        """The tap on which the weights start, and on which calibration puts the leakage."""
        return round(self.taps / 3)


def interval_for(count: int, longest: int) -> int:
    """In how many equal groups so many taps take turns to be updated."""
    return max(groups for groups in range(1, longest + 1) if count % groups == 0)
