"""Prepares Yosys's ECP5 netlist for nextpnr, as `wsaf synth --pack` does. Only Python is needed."""

import json
from argparse import ArgumentParser
from pathlib import Path

from .carries import absorb_luts, end_chains
from .fanout import copy_busy_cells
from .flip_flops import share_the_reset, use_the_multipliers_registers
from .global_nets import TILES, buffer_clock, buffer_control_nets


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("netlist", type=Path, help="from Yosys's write_json")
    add("packed", type=Path, help="for nextpnr's --json")
    add("--part", choices=TILES, required=True)
    add("--module", required=True, help="the flattened module that holds the core")
    add("--shell", help="the top module, if its pin `clk` is to have a fixed global buffer")
    add("--folded", action="store_true", help="the core has more than one clock for each sample")
    add("--tight", action="store_true", help="use the multipliers' registers, and one reset")
    options = parser.parse_args()
    try:
        design = json.loads(options.netlist.read_bytes())
        module = design["modules"][options.module]
        shell = options.shell and design["modules"][options.shell]
    except (OSError, ValueError) as error:
        parser.error(f"cannot read {options.netlist} as JSON: {error}")
    except KeyError as error:
        parser.error(f"{options.netlist} has no {error}; name modules that Yosys has kept")
    absorb_luts(module)
    if options.folded:
        copy_busy_cells(module)
    if options.tight:
        use_the_multipliers_registers(module)
        share_the_reset(module)
    end_chains(module)
    if shell:
        buffer_clock(shell, options.part)
    buffer_control_nets(module, options.part)
    options.packed.write_text(json.dumps(design))


if __name__ == "__main__":
    main()
