"""The exported folder's scripts: the flow of `wsaf synth` without wsaf, and one for Vivado."""

from importlib import resources

from .design import SHELL, Design
from .nextpnr import PACKAGE, with_defaults
from .packing import needs_packing
from .yosys import script

FOLDER = "wsaf_synth"
_PASSES = "cells", "carries", "fanout", "flip_flops", "global_nets"
_AS_THEY_ARE = "adders.v", "vivado.tcl", "pack.py", *(f"{name}.py" for name in _PASSES)

_ECP5 = """\
#!/bin/sh
# Synthesises, packs and routes {top} in a shell of registers, as for the data sheet's Fmax.
# It needs Yosys 0.69, nextpnr-ecp5 0.11 and Python 3.11, or later ones.
#
#     sh ecp5.sh [25 | 45 | 85, for the LFE5U-85F] [seed]
set -e
size=${{1:-85}}
cd "$(dirname "$0")"
yosys -q -l yosys.log -s ecp5.ys
PYTHONPATH=.. python3 -B -m {folder}.pack netlist.json packed.json --part "LFE5U-${{size}}F" \\
  --module {top} --shell {shell}{passes}
nextpnr-ecp5 "--${{size}}k" --package {package} --speed 8 --freq {mhz:g} --seed "${{2:-1}}" \\
  {flags} --json packed.json --report nextpnr.json
"""


def synthesis_scripts(design: Design, sample_rate: float) -> dict[str, str]:
    """The text of each file, by its path in the folder that has the design's Verilog."""
    folded, mhz = design.samples_per_clock < 1, sample_rate / design.samples_per_clock / 1e6
    verilog = {f"../{name}": text for name, text in design.verilog.items()} | {"shell.v": ""}
    tight = needs_packing(design)
    files = {name: (resources.files(__package__) / name).read_text() for name in _AS_THEY_ARE}
    files["shell.v"] = design.shell()
    files["clock.xdc"] = f"create_clock -period {1000 / mhz:.3f} [get_ports {design.clock}]\n"
    files["ecp5.ys"] = script(verilog, "ecp5", folded=folded)
    files["ecp5.sh"] = _ECP5.format(
        top=design.top,
        folder=FOLDER,
        shell=SHELL,
        passes=" --folded" * folded + " --tight" * tight,
        package=PACKAGE,
        mhz=mhz,
        flags=" ".join(with_defaults((), packed=tight)),
    )
    return {f"{FOLDER}/{name}": text for name, text in files.items()}
