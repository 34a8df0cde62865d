"""Places and routes an ECP5 netlist."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from ..tools import FlowTool
from .global_nets import buffer_control_nets
from .parts import Part
from .running import failure, run_logged
from .yosys import Netlist

LOG, REPORT, DELAYS = "nextpnr.log", "nextpnr.json", "delays.sdf"

# Its wires are far shorter than those of the default, `heap`.
_PLACER = ("--placer", "static")

_NO_ROOM = re.compile(
    r"unable to (place|find legal)|failed to (expand|place|route|find a route)", re.I
)


@dataclass(frozen=True)
class Target:
    part: Part
    speed: int
    clock_mhz: float
    seed: int
    flags: tuple[str, ...] = ()
    """More options for nextpnr."""


class NoRoomError(Exception):
    """The design cannot be placed or routed on this part. The message is nextpnr's."""


def place_and_route(netlist: Netlist, target: Target, tool: FlowTool, folder: Path) -> float:
    """The routed Fmax in MHz. `LOG`, `REPORT` and `DELAYS` are left in `folder`."""
    design, copy = json.loads(netlist.json.read_bytes()), folder / netlist.json.name
    buffer_control_nets(design["modules"][netlist.top])
    copy.write_text(json.dumps(design))
    arguments = [
        *(str(target.part.nextpnr_flag), "--package", "CABGA381", "--speed", str(target.speed)),
        *("--freq", str(target.clock_mhz), "--seed", str(target.seed), "--timing-allow-fail"),
        *("--json", copy.name, "--report", REPORT, "--sdf", DELAYS),
        *(() if any(flag.partition("=")[0] == "--placer" for flag in target.flags) else _PLACER),
        *target.flags,
    ]
    try:
        complaint = run_logged(tool, arguments, folder / LOG, _News())
    finally:
        copy.unlink()
    if complaint:
        if _NO_ROOM.search(complaint):
            raise NoRoomError(complaint)
        raise failure(tool, complaint, folder / LOG)
    clocks = json.loads((folder / REPORT).read_bytes())["fmax"]
    if len(clocks) != 1:
        raise failure(tool, f"it timed {len(clocks)} clocks, not one", folder / LOG)
    (clock,) = clocks.values()
    return float(clock["achieved"])


class _News:
    """Picks the milestones out of the log."""

    def __init__(self) -> None:
        self._stage = "placed"
        self._arcs = self._tenths = 0

    def __call__(self, line: str) -> str | None:
        if "Device utilisation" in line:
            return "placing"
        if "Running simulated annealing" in line:
            return "refining the placement"
        if match := re.search(r"Max frequency for clock .*: ([\d.]+) MHz", line):
            return f"{self._stage}: {match[1]} MHz" + ("" if self._arcs else ", estimated")
        if match := re.search(r"Routing (\d+) arcs", line):
            self._stage, self._arcs = "routed", int(match[1])
            return f"routing {self._arcs:,} arcs"
        if self._arcs and (match := re.match(r"Info: +\d+ \|[ \d]+\|[ \d]+\| +(\d+)\|", line)):
            tenths = 10 - 10 * int(match[1]) // self._arcs - 1
            if tenths > self._tenths:
                self._tenths = tenths
                return f"routing, {10 * tenths} % done"
        return None
