"""The part of a configuration that fixes the Verilog."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from . import checks
from .fixed.formats import Format

MAX_TAPS = 32
MAX_CONTROL_POINTS = 64
MAX_K_G = 24
SPLINE_ORDERS = {"linear": 2, "quadratic": 3}
ADDITIONS = ("trend", "gain_control", "online_bin_gains", "step_control", "guard", "recovery")


@dataclass(frozen=True)
class TimeConstants:
    """Each is the log2 of a number of samples; `restart` and `doubt` count blocks."""

    tx_level: int
    bin_level: int
    bin_fast: int
    r_mean: int
    e_mean: int
    power: int
    slow_power: int
    gear: int
    guard: int
    block: int
    restart: int
    doubt: int

    def __post_init__(self) -> None:
        for name, log2 in vars(self).items():
            checks.integer(f"time_constants.{name}", log2, 1, 20)


@dataclass(frozen=True)
class Structure:
    taps: int
    control_points: int
    spline: Literal["linear", "quadratic"]
    knot_spacing: float
    transform: bool
    k_g: int
    start_gain: float
    trend: bool
    gain_control: bool
    online_bin_gains: bool
    step_control: bool
    guard: bool
    recovery: bool
    time_constants: TimeConstants
    formats: Mapping[str, Format] = field(hash=False)

    def __post_init__(self) -> None:
        checks.integer("structure.taps", self.taps, 4, MAX_TAPS)
        checks.integer("structure.control_points", self.control_points, 8, MAX_CONTROL_POINTS)
        checks.choice("structure.spline", self.spline, SPLINE_ORDERS)
        checks.power_of_two("structure.knot_spacing", self.knot_spacing, 2**-8, 4)
        for name in ("transform", *ADDITIONS):
            checks.flag(f"structure.{name}", getattr(self, name))
        checks.integer("structure.k_g", self.k_g, 2, MAX_K_G)
        checks.number("structure.start_gain", self.start_gain, 2**-8, 4)

    @property
    def order(self) -> int:
        """Q_sp: how many control points shape one segment."""
        return SPLINE_ORDERS[self.spline]

    @property
    def segments(self) -> int:
        return self.control_points - self.order + 1

    @property
    def knot_log2(self) -> int:
        return round(math.log2(self.knot_spacing))

    @property
    def energy_log2(self) -> int:
        """The constant that stands for uᴴv in the step: a quarter of the taps, rounded up."""
        return (self.taps - 1).bit_length() - 2

    @property
    def lead(self) -> int:
        """The tap on which the weights start, and on which calibration puts the leakage."""
        return round(self.taps / 3)

    @property
    def trend_terms(self) -> int:
        return 2

    # What exists in the core, beyond what a key says directly.

    @property
    def has_additions(self) -> bool:
        return any(getattr(self, name) for name in ADDITIONS)

    @property
    def quadratic(self) -> bool:
        return self.order == 3

    @property
    def fixed_bin_gains(self) -> bool:
        return not self.online_bin_gains

    @property
    def watches_tx(self) -> bool:
        return self.gain_control or self.online_bin_gains or self.watches_power

    @property
    def watches_r(self) -> bool:
        return self.trend or self.gain_control

    @property
    def watches_power(self) -> bool:
        return self.step_control or self.weighs_harm

    @property
    def weighs_harm(self) -> bool:
        return self.guard or self.recovery
