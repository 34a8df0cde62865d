"""An ECP5 netlist as Verilog that a simulator can run."""

import shutil
from importlib import resources
from pathlib import Path

from ..builds import Verilog, cached, write_sources
from .design import SHELL
from .yosys import Netlist, run_yosys

# Yosys's own models of the LUTs, carry cells, flip-flops and distributed RAM.
_LIBRARY = ("common_sim.vh", "ccu2c_sim.vh")

# A simulator would wake every reader of a vector when one of its bits changes, so they are split.
_SCRIPT = f"""\
read_json netlist.json
delete {SHELL} t:$scopeinfo
splitnets
opt_clean -purge
write_verilog -noattr netlist.v
""" + "".join(f"write_file {name} +/lattice/{name}\n" for name in _LIBRARY)


def gate_level_verilog(netlist: Netlist) -> Verilog:
    """The very netlist that is routed, without its shell, and a model of each of its cells."""

    def build(folder: Path) -> None:
        copy = Path(shutil.copyfile(netlist.json, folder / "netlist.json"))
        write_sources({"gates.ys": _SCRIPT}, folder)
        run_yosys(netlist.tool, "gates.ys", folder / "yosys.log")
        copy.unlink()

    folder = cached("gates", (netlist.folder.name, _SCRIPT), build)
    library = "".join((folder / name).read_text() for name in _LIBRARY)
    return {
        "netlist.v": (folder / "netlist.v").read_text(),
        "yosys_cells.v": "`define NO_INCLUDES\n" + library,
        "ecp5_cells.v": (resources.files(__package__) / "ecp5_cells.v").read_text(),
    }
