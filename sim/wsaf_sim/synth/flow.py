"""From Verilog to a verdict: does the design fit the part, and does it meet its clock?"""

import json
import shutil
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from wsaf_model.errors import InputError

from ..support.files import atomic_write, quoted
from ..support.progress import say
from ..support.tools import FlowTool, find_nextpnr
from . import nextpnr
from .design import Design
from .nextpnr import NoRoomError, Target
from .packing import netlist_to_route
from .parts import PARTS, Family, Part, Resources
from .paths import TimedPath, cell_names, worst_paths
from .sdf import Timing
from .yosys import MOST_PRODUCTS, Netlist, products_of, synthesise

VERSION = 1
RESULT = "result.json"
_LOGS = "yosys.log", nextpnr.LOG, nextpnr.REPORT, nextpnr.DELAYS
_MARK = ".wsaf-synth"


@dataclass(frozen=True)
class Result:
    top: str
    target: Target
    resources: Resources
    cells: dict[str, int]
    tools: dict[str, str]
    samples_per_clock: float = 1
    no_room: str | None = None
    """Why the design does not fit."""
    fmax_mhz: float | None = None
    paths: list[TimedPath] = field(default_factory=list)

    @property
    def meets_clock(self) -> bool | None:
        return None if self.fmax_mhz is None else self.fmax_mhz >= self.target.clock_mhz

    @property
    def passed(self) -> bool:
        return self.no_room is None and self.meets_clock is not False

    def summary(self) -> dict[str, Any]:
        target, paths = self.target, [asdict(path) for path in self.paths]
        setting = {
            "speed": target.speed,
            "clock_mhz": target.clock_mhz,
            "seed": target.seed,
            "nextpnr_flags": target.flags,
        }
        return {
            "version": VERSION,
            "top": self.top,
            "part": target.part.name,
            **(dict.fromkeys(setting) if self.fmax_mhz is None else setting),
            "packed": bool(target.pack),
            "fits": self.no_room is None,
            "no_room": self.no_room,
            "meets_clock": self.meets_clock,
            "fmax_mhz": self.fmax_mhz,
            "samples_per_clock": self.samples_per_clock,
            **asdict(self.resources),
            "capacity": asdict(target.part.capacity),
            "cells": self.cells,
            "critical_path": paths[0] if paths else None,
            "worst_paths": paths,
            "tools": self.tools,
        }


def smallest_part(design: Design, *, routed: bool) -> Part:
    """An ECP5 if one has room, and otherwise a Xilinx part, unless it must be `routed`."""
    if routed or len(products_of(design.verilog)) <= MOST_PRODUCTS:  # saves a hopeless synthesis
        part, fits = _smallest(design, "ecp5")
        if fits or routed:
            return part
    return _smallest(design, "xc7")[0]


def _smallest(design: Design, family: Family) -> tuple[Part, bool]:
    """Or else the largest."""
    used, parts = synthesise(design, family).resources, _parts_of(family)
    fitting = [part for part in parts if not used.beyond(part.capacity)]
    return (fitting or parts[-1:])[0], bool(fitting)


def _parts_of(family: Family) -> list[Part]:
    return sorted((p for p in PARTS.values() if p.family == family), key=lambda p: p.capacity.luts)


def implement(
    design: Design,
    target: Target,
    folder: Path,
    *,
    route: bool = True,
    records: Mapping[str, str] | None = None,
) -> Result:
    """Leaves `records` and the logs in `folder`, then `RESULT`. Only an ECP5 can be routed."""
    router = find_nextpnr() if route and target.part.nextpnr_flag else None
    records = records or {}
    outputs = [folder / name for name in (RESULT, *_LOGS, *records)]
    if not (folder / _MARK).exists() and (taken := next(filter(Path.exists, outputs), None)):
        raise InputError(f"{quoted(taken)} is not from `wsaf synth`; choose another --out")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / "lock").acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"another run is using {quoted(folder)}; name another with --out"
        ) from None
    with lock:
        (folder / _MARK).touch()
        for stale in outputs:
            stale.unlink(missing_ok=True)
        for name, text in records.items():
            with atomic_write(folder / name) as file:
                file.write(text.encode())
        return _implement(design, target, router, folder)


def _implement(design: Design, target: Target, router: FlowTool | None, folder: Path) -> Result:
    part = target.part
    netlist = netlist_to_route(design, part.family, target.pack)
    target = replace(target, pack=netlist.packed)
    shutil.copyfile(netlist.log, folder / _LOGS[0])
    used = netlist.resources
    tools = {"yosys": netlist.tool.version}
    result = Result(design.top, target, used, netlist.cells, tools, design.samples_per_clock)
    if short := used.beyond(part.capacity):
        needs = (f"{getattr(used, k):,} {k} of {getattr(part.capacity, k):,}" for k in short)
        result = replace(result, no_room="it needs " + " and ".join(needs))
    elif router:
        say(f"Routing {used.luts:,} LUTs and {used.dsps} DSPs with nextpnr {router.version}")
        result = _routed(result, netlist, router, folder)

    with atomic_write(folder / RESULT) as file:
        file.write(json.dumps(result.summary(), indent=2).encode() + b"\n")
    return result


def _routed(result: Result, netlist: Netlist, router: FlowTool, folder: Path) -> Result:
    result = replace(result, tools=result.tools | {router.name: router.version})
    try:
        fmax_mhz = nextpnr.place_and_route(netlist, result.target, router, folder)
    except NoRoomError as error:
        return replace(result, no_room=f"nextpnr says {error}")
    timing = Timing((folder / nextpnr.DELAYS).read_text())
    return replace(result, fmax_mhz=fmax_mhz, paths=worst_paths(timing, cell_names(netlist)))
