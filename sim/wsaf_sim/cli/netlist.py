"""Run the synthesised ECP5 netlist against the golden model, from reset and adapting."""

import re
from argparse import ArgumentParser, BooleanOptionalAction, Namespace

from wsaf_model import checks

from ..support.progress import say
from ..support.tools import ToolError
from . import options as shared


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--samples", type=shared.whole, default=12_000, metavar="N", help="default: %(default)s")
    add(
        "--simulator",
        choices=["icarus", "verilator"],
        default="verilator",
        help="default: %(default)s; icarus is much slower, and finds unknown values too",
    )
    add("--pack", action=BooleanOptionalAction, help="as for wsaf synth")
    shared.add_config(parser)
    shared.add_folding(parser)
    shared.add_json(parser)


def run(options: Namespace) -> int:
    checks.integer("--samples", options.samples, 1, 10**6)
    config = shared.chosen_config(options)
    from ..export.regression import example  # these are slow to import
    from ..export.testbench import Testbench
    from ..export.vectors import Vectors
    from ..synth.design import Design
    from ..synth.gates import gate_level_verilog
    from ..synth.packing import netlist_to_route

    netlist = netlist_to_route(Design.of(config), "ecp5", options.pack)
    # The run is short and the netlist large, so the C++ is not worth optimising.
    bench = Testbench(config, gate_level_verilog(netlist), options.simulator, optimisation="-O0")
    beats, writes = example(config, options.samples)
    say(f"Running {options.samples:,} samples through the netlist on {options.simulator}")
    verdict = bench.play(Vectors(config, beats, [write for write in writes if write.beat == 0]))
    if unmodelled := re.search(r"\S+: [^:\n]* not modelled", verdict.log):
        raise ToolError(f"the netlist needs more of ecp5_cells.v: {unmodelled[0]}")
    if options.json:
        run = {"samples": options.samples, "simulator": options.simulator, "cells": netlist.cells}
        shared.print_json(run | {"passed": verdict.passed, "message": verdict.message})
    else:
        cells = ", ".join(f"{count:,} {cell}" for cell, count in netlist.cells.items())
        print(f"{netlist.top} as {cells}")
        print(f"{'Matches' if verdict.passed else 'Differs from'} the model: {verdict.message}")
    return int(not verdict.passed)
