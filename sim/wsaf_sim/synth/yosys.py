"""Maps a design to a family's cells. The netlist is cached, for every part, speed and seed."""

import inspect
import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

from ..support.builds import cached, write_sources
from ..support.progress import say
from ..support.tools import FlowTool, find_yosys
from . import carries, cells, fanout
from .design import SHELL, Design
from .parts import PARTS, Family, Resources, tally
from .running import failure, run_logged

SOURCE_NAME = "wsaf_source_name"
"""Marks the wire that a register or operator drives in the Verilog, among its many aliases."""
MOST_MULTIPLIERS = PARTS["LFE5U-85F"].capacity.dsps
MOST_PRODUCTS = MOST_MULTIPLIERS + 32  # a core that has more belongs in another family
_IN_LUTS = "wsaf_in_luts"
_ONE_CLOCK = "synth_ecp5 -nowidelut -nolutram -run coarse:check"
# All flip-flops of a tile share one reset. In a full part, nextpnr would search for ever for a free
# tile for a rare reset, so those go into the LUTs.
_FLIP_FLOPS = "DFF_?", "DFF_???", "DFFE_??", "DFFE_????", "SDFF_???", "SDFFE_????", "SDFFCE_????"
_FOLDED = f"""\
synth_ecp5 -nowidelut -run coarse:map_ffs
dfflegalize {" ".join(f"-cell $_{kind}_ 01" for kind in _FLIP_FLOPS)} -minsrst 12
synth_ecp5 -nowidelut -run map_ffs:check"""

# Each ends early: the last part of a synth command would spend its time on renaming every cell.
_SCRIPTS: dict[Family, str] = {
    "ecp5": f"""\
synth_ecp5 -top {SHELL} -run :coarse
proc
opt_clean
setattr -set {SOURCE_NAME} 1 t:$* %x:+[Y,Q] w:* %i
{{marks}}flatten
opt -nodffe -nosdff
wreduce
opt_clean
alumacc a:{_IN_LUTS}
techmap -map adders.v
scratchpad -set abc9.verify false
{_ONE_CLOCK}
check -assert
blackbox =A:whitebox
write_json netlist.json
""",
    "xc7": f"""\
synth_xilinx -top {SHELL} -family xc7 -flatten -noiopad -noclkbuf -nowidelut -run :check
check -assert
""",
}


@dataclass(frozen=True)
class Netlist:
    folder: Path
    top: str
    tool: FlowTool
    cells: dict[str, int]
    resources: Resources
    """Like `cells`, of the top module without the shell."""
    packed: bool = False

    @property
    def json(self) -> Path:
        return self.folder / "netlist.json"

    @property
    def log(self) -> Path:
        return self.folder / "yosys.log"

    def module(self) -> dict[str, Any]:
        """The top module of an ECP5 netlist, in Yosys's JSON format."""
        return dict(json.loads(self.json.read_bytes())["modules"][self.top])


def script(sources: Mapping[str, str], family: Family, *, folded: bool) -> str:
    """`sources` has the text of each Verilog file, by its path."""
    marks = "".join(
        f"setattr -set {_IN_LUTS} 1 {module}/w:{wire} %ci1 t:$mul %i\n"
        for module, wire in products_in_luts(sources)
    )
    text = f"read_verilog {' '.join(sources)}\n{_SCRIPTS[family].format(marks=marks)}"
    return text.replace(_ONE_CLOCK, _FOLDED) if folded else text


def products_of(sources: Mapping[str, str]) -> list[tuple[str, str]]:
    """By module and wire, from the narrowest on."""
    products = []
    for path, text in sources.items():
        tops = {wire: int(top) for top, wire in re.findall(r"\[(\d+):0\] (\w+)", text)}
        wires = re.findall(r"(\w+) =\s[^;=]*\s\* ", re.sub("//.*", "", text))
        products += [(tops.get(wire, 0), Path(path).stem, wire) for wire in wires]
    return [found[1:] for found in sorted(products)]


def products_in_luts(sources: Mapping[str, str]) -> list[tuple[str, str]]:
    """The narrowest, if the largest ECP5 lacks a few multipliers."""
    products = products_of(sources)
    return products[:-MOST_MULTIPLIERS] if len(products) <= MOST_PRODUCTS else []


def mapped(
    sources: Mapping[str, str], top: str, family: Family, yosys: FlowTool, *, folded: bool
) -> Path:
    """The folder with the netlist. `sources` has `top`, in `SHELL` or as that, and any ROMs."""
    verilog = {name: sources[name] for name in sorted(sources) if name.endswith(".v")}
    files = {
        **sources,
        "adders.v": (resources.files(__package__) / "adders.v").read_text(),
        "synth.ys": script(verilog, family, folded=folded) + "tee -q -o cells.json stat -json\n",
    }

    def build(folder: Path) -> None:
        say(f"Synthesising {top} for {family} with Yosys {yosys.version} (once)")
        write_sources(files, folder)
        if complaint := run_logged(yosys, ["-s", "synth.ys"], folder / "yosys.log"):
            raise failure(yosys, complaint, folder / "yosys.log")
        if family == "ecp5":
            _refine(folder, top, folded)

    passes = [inspect.getsource(module) for module in (cells, carries, fanout)]
    return cached(family, (sorted(files.items()), yosys.version, passes), build)


def synthesise(design: Design, family: Family, tool: FlowTool | None = None) -> Netlist:
    yosys = tool or find_yosys()
    sources = {**design.verilog, f"{SHELL}.v": design.shell()}
    folder = mapped(sources, design.top, family, yosys, folded=design.samples_per_clock < 1)
    modules = json.loads((folder / "cells.json").read_bytes())["modules"]
    counts = modules[f"\\{design.top}"]["num_cells_by_type"]
    counts.pop("$scopeinfo", None)  # a note of where a module was
    try:
        return Netlist(folder, design.top, yosys, counts, tally(counts, family))
    except ValueError as error:
        raise failure(yosys, f"it left {error}", folder / "yosys.log") from None


def _refine(folder: Path, top: str, folded: bool) -> None:
    files = folder / "netlist.json", folder / "cells.json"
    netlist, counts = (json.loads(file.read_bytes()) for file in files)
    module = netlist["modules"][top]
    carries.absorb_luts(module)
    if folded:
        fanout.copy_busy_cells(module)
    kinds = Counter(cell["type"] for cell in module["cells"].values())
    counts["modules"][f"\\{top}"]["num_cells_by_type"] = dict(sorted(kinds.items()))
    for file, content in zip(files, (netlist, counts), strict=True):
        file.write_text(json.dumps(content))
