"""The FPGAs that `wsaf synth` knows, and what a design takes of them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Literal

Family = Literal["ecp5", "xc7"]
SPEEDS = (6, 7, 8)


@dataclass(frozen=True)
class Resources:
    luts: int
    """Those in carry chains and in LUT RAM too."""
    ffs: int
    dsps: int
    rams: int
    """Blocks of 18 kbit."""

    def beyond(self, limit: "Resources") -> list[str]:
        """The kinds of which there are more than `limit` allows."""
        return [kind for kind, count in asdict(self).items() if count > getattr(limit, kind)]


@dataclass(frozen=True)
class Part:
    name: str
    family: Family
    capacity: Resources
    nextpnr_flag: str | None = None


PARTS = {
    part.name: part
    for part in (
        Part("LFE5U-25F", "ecp5", Resources(24_288, 24_288, 28, 56), "--25k"),
        Part("LFE5U-45F", "ecp5", Resources(43_848, 43_848, 72, 108), "--45k"),
        Part("LFE5U-85F", "ecp5", Resources(83_640, 83_640, 156, 208), "--85k"),
        Part("XC7A35T", "xc7", Resources(20_800, 41_600, 90, 100)),
        Part("XC7A100T", "xc7", Resources(63_400, 126_800, 240, 270)),
        Part("XC7A200T", "xc7", Resources(134_600, 269_200, 740, 730)),
        Part("XC7K325T", "xc7", Resources(203_800, 407_600, 840, 890)),
        Part("XC7Z010", "xc7", Resources(17_600, 35_200, 80, 120)),
        Part("XC7Z020", "xc7", Resources(53_200, 106_400, 220, 280)),
    )
}

# For each kind, the cells that take it, and how many each takes.
_COSTS: dict[Family, dict[str, dict[str, int]]] = {
    "ecp5": {
        "luts": {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
        "ffs": {"TRELLIS_FF": 1},
        "dsps": {"MULT18X18D": 1},
        "rams": {"DP16KD": 1},
    },
    "xc7": {
        "luts": {f"LUT{inputs}": 1 for inputs in range(1, 7)}
        | {"INV": 1, "SRL16E": 1, "SRLC32E": 1, "RAM32M": 4, "RAM64M": 4}
        | {"RAM16X1S": 1, "RAM32X1S": 1, "RAM16X1D": 2, "RAM32X1D": 2}
        | {"RAM64X1S": 1, "RAM128X1S": 2, "RAM256X1S": 4, "RAM64X1D": 2, "RAM128X1D": 4},
        "ffs": {"FDRE": 1, "FDSE": 1, "FDCE": 1, "FDPE": 1},
        "dsps": {"DSP48E1": 1},
        "rams": {"RAMB18E1": 1, "RAMB36E1": 2},
    },
}
_FREE = {"CARRY4", "MUXF7", "MUXF8"}


def tally(cells: Mapping[str, int], family: Family) -> Resources:
    """From the number of cells of each type. One of unknown cost is a `ValueError`."""
    costs = _COSTS[family]
    if unknown := set(cells).difference(_FREE, *costs.values()):
        raise ValueError(f"cells of unknown cost: {', '.join(sorted(unknown))}")
    return Resources(
        **{
            kind: sum(cost * cells.get(cell, 0) for cell, cost in table.items())
            for kind, table in costs.items()
        }
    )
