"""Packs an ECP5 netlist more tightly, for a faster clock or a part that is nearly full."""

import inspect
import json
import shutil
from dataclasses import replace
from pathlib import Path

from ..support.builds import cached
from ..support.progress import say
from . import flip_flops
from .design import Design
from .parts import Family, tally
from .yosys import MOST_MULTIPLIERS, Netlist, products_of, synthesise


def needs_packing(design: Design) -> bool:
    """router2 leaves a folded core slow detours, and stalls on full rows of multipliers."""
    return design.samples_per_clock < 1 or len(products_of(design.verilog)) > 0.9 * MOST_MULTIPLIERS


def netlist_to_route(design: Design, family: Family, pack: bool | None) -> Netlist:
    """None packs an ECP5's where the core needs that."""
    netlist = synthesise(design, family)
    if pack is None:
        pack = family == "ecp5" and needs_packing(design)
    return _packed(netlist) if pack else netlist


def _packed(netlist: Netlist) -> Netlist:
    say("Packing the netlist tightly; --no-pack leaves that out")

    def build(folder: Path) -> None:
        design = json.loads(netlist.json.read_bytes())
        flip_flops.use_the_multipliers_registers(design["modules"][netlist.top])
        flip_flops.share_the_reset(design["modules"][netlist.top])
        (folder / netlist.json.name).write_text(json.dumps(design))
        shutil.copyfile(netlist.log, folder / netlist.log.name)

    folder = cached("packed", (netlist.folder.name, inspect.getsource(flip_flops)), build)
    moved = replace(netlist, folder=folder, packed=True)
    cells = netlist.cells | {"TRELLIS_FF": len(flip_flops.flip_flops_of(moved.module()))}
    return replace(moved, cells=cells, resources=tally(cells, "ecp5"))
