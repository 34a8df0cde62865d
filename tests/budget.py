"""The recorded resources of four cores. Run this file, or `make budget`, to record them anew."""

import json
from dataclasses import asdict
from pathlib import Path

from wsaf_model import Config
from wsaf_sim.support.files import atomic_write
from wsaf_sim.support.tools import pinned_yosys
from wsaf_sim.synth.design import Design
from wsaf_sim.synth.parts import Resources
from wsaf_sim.synth.yosys import synthesise

FILE = Path(__file__).with_suffix(".json")
VERSION = 1
# The LUTs, multipliers and block RAMs that leave room for a radio's own gateware.
CEILINGS = {
    "radio at 4": {"luts": 19_000, "dsps": 44, "rams": 30},
    "live at 4": {"luts": 13_000, "dsps": 28, "rams": 30},
    "small at 4": {"luts": 8_000, "dsps": 16, "rams": 30},
    "radio at 1": {"luts": 40_000, "dsps": 156},
}

# For LUTs and flip-flops: even a renamed signal moves the mapper's result a little.
_MARGIN = 0.02


def measured(core):
    preset, _, clocks = core.split()
    config = Config.preset(preset).replace(clocks_per_sample=int(clocks))
    return synthesise(Design.of(config), "ecp5", pinned_yosys()).resources


def recorded(core):
    budget = json.loads(FILE.read_bytes())
    assert (budget["version"], budget["yosys"]) == (VERSION, pinned_yosys().version)
    return budget["presets"][core]


def limit(core):
    counts = recorded(core)
    counts |= {kind: round(counts[kind] * (1 + _MARGIN)) for kind in ("luts", "ffs")}
    counts |= {kind: min(counts[kind], most) for kind, most in CEILINGS[core].items()}
    return Resources(**counts)


def record():
    counts = {core: asdict(measured(core)) for core in CEILINGS}
    text = json.dumps(
        {"version": VERSION, "yosys": pinned_yosys().version, "presets": counts}, indent=2
    )
    with atomic_write(FILE) as file:
        file.write(text.encode() + b"\n")
    print(text)


if __name__ == "__main__":
    record()
