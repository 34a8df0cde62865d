"""The part, the grade and the clock for a configuration, where the user names none."""

from wsaf_model.config import Config
from wsaf_model.structure import ADDITIONS

from .design import Design
from .parts import PARTS, Family, Part
from .yosys import synthesise

LTE_MHZ = 30.72
_LARGEST_ECP5 = PARTS["LFE5U-85F"]


def default_clock_mhz(config: Config) -> float:
    return LTE_MHZ * config.clocks_per_sample


def default_speed(config: Config) -> int:
    return 6 if config.clocks_per_sample == 1 else 8


def fixed_part(config: Config) -> Part | None:
    """That of release 0.1.0, for each configuration that it knew."""
    live = Config.preset("live").structure
    later = any(getattr(config.structure, n) and not getattr(live, n) for n in ADDITIONS)
    return None if later or config.clocks_per_sample > 1 else _LARGEST_ECP5


def smallest_part(design: Design, *, routed: bool) -> Part:
    """An ECP5 if one has room, and otherwise a Xilinx part, unless it must be `routed`."""
    products = sum(text.count(" * ") for text in design.verilog.values())
    if routed or products <= _LARGEST_ECP5.capacity.dsps:
        part, fits = _smallest(design, "ecp5")
        if fits or routed:
            return part
    return _smallest(design, "xc7")[0]


def _smallest(design: Design, family: Family) -> tuple[Part, bool]:
    """Or else the largest."""
    used = synthesise(design, family).resources
    parts = sorted((p for p in PARTS.values() if p.family == family), key=lambda p: p.capacity.luts)
    fitting = [part for part in parts if not used.beyond(part.capacity)]
    return (fitting or parts[-1:])[0], bool(fitting)
