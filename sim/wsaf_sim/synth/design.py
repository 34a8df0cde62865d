"""What is synthesised: a top module, inside a shell of registers."""

import re
from dataclasses import dataclass

from wsaf_model.config import Config
from wsaf_rtl.emit.verilog import AXI_TOP

from ..support.builds import Verilog, axi_verilog_for

SHELL = "wsaf_shell"
INSTANCE = "inner"


@dataclass(frozen=True)
class Design:
    verilog: Verilog
    top: str
    clock: str
    samples_per_clock: float = 1

    @staticmethod
    def of(config: Config) -> "Design":
        return Design(axi_verilog_for(config), AXI_TOP, "aclk", config.samples_per_clock)

    def ports(self, direction: str) -> dict[str, int]:
        """The width of each `input` or `output` of the top module, but for the clock."""
        header = self.verilog[f"{self.top}.v"].partition(f"module {self.top}")[2].partition(");")[0]
        found = re.findall(
            rf"\b{direction} (?:wire|reg) (?:signed )?(?:\[(\d+):0\] )?(\w+)", header
        )
        return {name: int(high or 0) + 1 for high, name in found if name != self.clock}

    def shell(self) -> str:
        """A module with three pins, and a register on every port bit of the top module.

        The top stays a module of its own, so no logic moves in or out of it.
        """
        connections, sizes = [f".{self.clock}(clk)"], {}
        for direction, bus in ("input", "inputs"), ("output", "results"):
            sizes[direction] = 0
            for name, width in self.ports(direction).items():
                connections.append(f".{name}({bus}[{sizes[direction]} +: {width}])")
                sizes[direction] += width
        joined = ",\n    ".join(connections)
        return f"""\
module {SHELL} (input wire clk, input wire serial_in, output wire serial_out);
  reg [{sizes["input"] - 1}:0] inputs;
  wire [{sizes["output"] - 1}:0] results;
  reg [{sizes["output"] - 1}:0] outputs, signature;
  always @(posedge clk) begin
    inputs <= {{inputs, serial_in}};
    outputs <= results;
    signature <= (signature >> 1) ^ outputs;
  end
  assign serial_out = signature[0];
  (* keep_hierarchy *) {self.top} {INSTANCE} (
    {joined}
  );
endmodule
"""
