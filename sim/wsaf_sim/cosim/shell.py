"""The Verilog around the core, which lets the bench drive and read it in blocks of clocks."""

from importlib import resources
from math import ceil, prod
from string import Template

from wsaf_model.config import Config
from wsaf_model.ports import control_codes
from wsaf_rtl.core import learnt, plan_of
from wsaf_rtl.emit.verilog import TOP

from ..support.builds import Verilog
from ..support.tools import Simulator
from .compilers import CompileError
from .plan import BLOCK, CHANCE_BITS, PORTS
from .probes import Probe, probes
from .simulators import build_bench

SHELL = "wsaf_bench_shell"


class _VerilogTemplate(Template):
    delimiter = "@"


def step_fields(config: Config) -> dict[str, int]:
    """The width of each field of a step, from its highest bits down."""
    rows = {name: config.table[name] for name in ("x", "y", *control_codes(config))}
    return {
        **dict.fromkeys(("rst", "in_valid", "freeze", "bypass", "clear"), 1),
        **{name: row.span.width * prod(row.shape) for name, row in rows.items()},
        "out_stall": CHANCE_BITS,
    }


def in_shell(config: Config, verilog: Verilog, *, inside: bool = True) -> Verilog:
    """Without `inside`, the shell relies on nothing but the ports."""
    fields, ports = step_fields(config), probes(config, deep=False)
    at_ports = [f"core.{name}" for name in (*PORTS, *(probe.name for probe in ports))]
    hidden = [probe for probe in probes(config, deep=True) if inside and probe not in ports]
    inner, helpers = [f"core.{probe.block}_block.{probe.name}" for probe in hidden], ""
    if config.clocks_per_sample > 1:
        inner, helpers = [f"seen_{probe.name}" for probe in hidden], _unfolded(config, hidden)
    connections = [f".{name}({name})" for name in fields if name != "out_stall"]
    connections += [f".{name}_load('x)" for name in learnt(config)]
    template = _VerilogTemplate((resources.files(__package__) / "shell.v").read_text())
    text = template.substitute(
        shell=SHELL,
        core=TOP,
        block=BLOCK,
        chance_bits=CHANCE_BITS,
        row_bits=8 * ceil((sum(fields.values()) + CHANCE_BITS) / 8),
        fields=", ".join(fields),
        registers="\n".join(f"  reg [{bits - 1}:0] {name};" for name, bits in fields.items()),
        connections=",\n".join(f"    {connection}" for connection in connections),
        helpers=helpers,
        write_widths=_write("%0d ", [f"$bits({signal})" for signal in at_ports + inner]),
        write_ports=_write("%z", at_ports),
        write_inside=_write("%z", inner),
    )
    return {**verilog, f"{SHELL}.v": text}


def has_our_hierarchy(config: Config, verilog: Verilog, simulator: Simulator) -> bool:
    """Whether the simulator finds every named signal where the generated core has it."""
    try:
        build_bench(simulator, in_shell(config, verilog), SHELL)
    except CompileError:
        return False
    return True


def _unfolded(config: Config, hidden: list[Probe]) -> str:
    """Verilog that shows each signal whole in the first clock of a beat, from its wires' past."""
    plan, depths, lines = plan_of(config), dict[tuple[str, str, int], int](), []
    for probe in hidden:
        width, now = config.table[probe.name].span.width, plan.lag(probe.name) * plan.clocks
        parts = []
        for block, wire, clock in reversed(plan.sightings(probe.name)):
            depths[block, wire, width] = max(depths.get((block, wire, width), 0), now - clock)
            parts.append(f"past_{wire}[{(now - clock - 1) * width} +: {width}]")
        lines.append(
            f"wire [{width * len(parts) - 1}:0] seen_{probe.name} = {{{', '.join(parts)}}};"
        )
    for (block, wire, width), depth in depths.items():
        shift = f"past_{wire} <= {{past_{wire}, core.{block}_block.{wire}}};"
        lines.insert(0, f"reg [{width * depth - 1}:0] past_{wire};")
        lines.append(f"always @(posedge clk) if (deep && working) {shift}")
    if hidden:
        lines[:0] = ["reg working;", "always @(posedge clk) working <= core.stream_block.go;"]
    return "".join(f"  {line}\n" for line in lines)


def _write(form: str, values: list[str]) -> str:
    return "$fwrite(" + ", ".join(["file", f'"{form * len(values)}"', *values]) + ");"
