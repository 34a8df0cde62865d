"""Places and routes an ECP5 netlist."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..support.files import quoted
from ..support.tools import FlowTool, ToolError
from .carries import end_chains
from .design import SHELL
from .global_nets import buffer_clock, buffer_control_nets
from .parts import Part
from .running import failure, run_logged
from .yosys import Netlist

LOG, REPORT, DELAYS = "nextpnr.log", "nextpnr.json", "delays.sdf"
PACKAGE = "CABGA381"
_COPY = ".wsaf-netlist.json"

# Shorter wires than `heap` gives, and a router that does not crawl where they are dense.
_UNLESS_GIVEN = {"--placer": "static", "--router": "router2"}
# In a crowded part, router2 never settles the last few thousand wires.
_IF_PACKED = {"--router": "router1"}

_NO_ROOM = re.compile(r"unable to (place|find legal)|failed to (expand|place)", re.I)
_NO_ROUTE = re.compile(r"failed to (route|find a route)|cannot route|routing design failed", re.I)


@dataclass(frozen=True)
class Target:
    part: Part
    speed: int
    clock_mhz: float
    seed: int
    flags: tuple[str, ...] = ()
    """More options for nextpnr."""
    pack: bool | None = None
    """Whether the netlist is packed tightly. None does that where the core needs it."""


class NoRoomError(Exception):
    """The design cannot be placed on this part. The message is nextpnr's."""


def with_defaults(flags: Sequence[str], *, packed: bool = False) -> list[str]:
    """The user's options, and our placer and router unless they name their own."""
    given = {flag.partition("=")[0] for flag in flags}
    defaults = _UNLESS_GIVEN | (_IF_PACKED if packed else {})
    ours = (word for pair in defaults.items() if pair[0] not in given for word in pair)
    return [*ours, *flags]


def place_and_route(netlist: Netlist, target: Target, tool: FlowTool, folder: Path) -> float:
    """The routed Fmax in MHz. `LOG`, `REPORT` and `DELAYS` are left in `folder`."""
    design, copy = json.loads(netlist.json.read_bytes()), folder / _COPY
    buffer_clock(design["modules"][SHELL], target.part.name)
    buffer_control_nets(design["modules"][netlist.top], target.part.name)
    end_chains(design["modules"][netlist.top])
    copy.write_text(json.dumps(design))
    arguments = [
        *(str(target.part.nextpnr_flag), "--package", PACKAGE, "--speed", str(target.speed)),
        *("--freq", str(target.clock_mhz), "--seed", str(target.seed), "--timing-allow-fail"),
        *("--json", copy.name, "--report", REPORT, "--sdf", DELAYS),
        *with_defaults(target.flags, packed=bool(target.pack)),
    ]
    try:
        complaint = run_logged(tool, arguments, folder / LOG, News())
    finally:
        copy.unlink()
    if complaint:
        if _NO_ROOM.search(complaint):
            raise NoRoomError(complaint)
        if _NO_ROUTE.search(complaint):
            raise ToolError(
                f"the design fits, but nextpnr's router failed ({complaint}); "
                f'try another --seed, or --flags="--router router1"; see {quoted(folder / LOG)}'
            )
        raise failure(tool, complaint, folder / LOG)
    clocks = json.loads((folder / REPORT).read_bytes())["fmax"]
    if len(clocks) != 1:
        raise failure(tool, f"it timed {len(clocks)} clocks, not one", folder / LOG)
    (clock,) = clocks.values()
    return float(clock["achieved"])


class News:
    """Picks the milestones out of the log."""

    def __init__(self) -> None:
        self._routing = False

    def __call__(self, line: str) -> str | None:
        if "Device utilisation" in line:
            return "placing"
        if "Running simulated annealing" in line:
            return "refining the placement"
        if match := re.search(r"Max frequency for clock .*: ([\d.]+) MHz", line):
            return f"routed: {match[1]} MHz" if self._routing else f"placed: about {match[1]} MHz"
        if "Routing globals" in line:
            self._routing = True
            return "routing"
        if match := re.search(r"iter=(\d|\d+0) wires=\d+ overused=(\d+)", line):
            return f"routing, pass {match[1]}: {int(match[2]):,} wires are still contested"
        return None
