"""The synthesised netlist against the golden model, and the cell models that this rests on."""

import json
import re
import subprocess
from importlib import resources

import pytest

from cocotb_tests.configurations import CONFIGURATIONS
from wsaf_sim.cli import main
from wsaf_sim.support.builds import write_sources
from wsaf_sim.support.tools import find_simulator
from wsaf_sim.synth.yosys import Netlist

TINY = CONFIGURATIONS["smallest"]
RUN = ["netlist", "--config", "tiny.toml", "--simulator", "icarus", "--samples", "100", "--json"]


def test_the_netlist_matches_the_model_and_a_planted_fault_does_not(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.toml").write_text(TINY.to_toml())
    assert main(RUN) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["message"] == "100 beats and every register as expected"
    assert result["cells"].keys() >= {"MULT18X18D", "DP16KD", "CCU2C"}

    def with_fault(netlist, sound=Netlist.module):
        """One multiplier of the weights' update loses its sign, which only adaptation shows."""
        module = sound(netlist)
        product = module["netnames"]["core.fir_block.dw_product_1_0"]["bits"][0]
        pins = (cell["connections"] for cell in module["cells"].values())
        (multiplier,) = (cell for cell in pins if cell.get("P0") == [product])
        multiplier["SIGNEDA"] = ["0"]
        return module

    monkeypatch.setattr(Netlist, "module", with_fault)
    assert main(RUN) == 1
    assert re.match(r"output \d+ is", json.loads(capsys.readouterr().out)["message"])


def pins(port, signal, width, low=0):
    return ", ".join(f".{port}{bit}({signal}[{low + bit}])" for bit in range(width))


@pytest.fixture
def simulate(tmp_path):
    def run(bench):
        cells = (resources.files("wsaf_sim.synth") / "ecp5_cells.v").read_text()
        files = write_sources(
            {"top.v": f"module top; {bench} endmodule", "cells.v": cells}, tmp_path
        )
        options = {"cwd": tmp_path, "env": find_simulator("icarus").env(), "text": True}
        subprocess.run(["iverilog", "-s", "top", *files], check=True, **options)
        return subprocess.run(["vvp", "a.out"], capture_output=True, **options).stdout

    return run


def multiplier(steps, source=0):
    return f"""
        reg [17:0] a, b; reg [1:0] signs; wire [35:0] p;
        MULT18X18D m ({pins("A", "a", 18)}, {pins("B", "b", 18)}, {pins("P", "p", 36)},
            .SIGNEDA(signs[1]), .SIGNEDB(signs[0]), .SOURCEA(1'b{source}), .SOURCEB(1'b0));
        initial begin {steps} end"""


def test_the_multiplier_is_exact_at_the_corners_of_each_signedness(simulate):
    corners = (0, 1, 2**17 - 1, 2**17, 2**18 - 1)
    cases = [(a, b, signs) for a in corners for b in corners for signs in range(4)]
    steps = [f'a = {a}; b = {b}; signs = {signs}; #1 $display("%0d", p);' for a, b, signs in cases]

    def value(code, signed):
        return code - 2**18 if signed and code >= 2**17 else code

    products = [value(a, signs & 2) * value(b, signs & 1) % 2**36 for a, b, signs in cases]
    assert list(map(int, simulate(multiplier("\n".join(steps))).split())) == products


def ram(steps, width=9, parameters="", writes_b=0):
    selects = ", ".join(f".CS{port}{bit}(1'b0)" for port in "AB" for bit in range(3))
    outputs = f"{pins('DOA', 'q', 18)}, {pins('DOB', 'q', 18, 18)}"
    return f"""
        reg clk = 0, we = 0; reg [13:0] wa = 0, ra = 0; reg [35:0] d = 0; wire [35:0] q;
        DP16KD #(.DATA_WIDTH_A({width}), .DATA_WIDTH_B({width}){parameters}) r (
            .CLKA(clk), .CLKB(clk), .CEA(1'b1), .CEB(1'b1), .WEA(we), .WEB(1'b{writes_b}),
            .RSTA(1'b0), .RSTB(1'b0), {selects}, {pins("ADA", "wa", 14)}, {pins("ADB", "ra", 14)},
            {pins("DIA", "d", 18)}, {pins("DIB", "d", 18, 18)},
            {outputs if width == 36 else pins("DOB", "q", 18)});
        task tick; begin #1 clk = 1; #1 clk = 0; $display("%h", q[{width - 1}:0]); end endtask
        initial begin {steps} end"""


@pytest.mark.parametrize(
    ("width", "step", "enables", "read"),
    [(4, 4, 0, "f"), (9, 8, 0, "1ff"), (18, 16, 0b10, "3fe00"), (36, 32, 0b0101, "007fc01ff")],
)
def test_the_ram_reads_a_clock_late_and_promises_nothing_in_a_collision(
    simulate, width, step, enables, read
):
    steps = f"d = -1; we = 1; wa = {step + enables}; tick; ra = {step}; tick; we = 0; tick;"
    assert simulate(ram(steps, width)).split() == ["0" * len(read), "x" * len(read), read]


def test_the_lut_ram_reads_at_once(simulate):
    bench = """
        reg clk = 0, we = 1; reg [3:0] ra = 5, d = 9; wire [3:0] q;
        TRELLIS_DPR16X4 r (.WCK(clk), .WRE(we), .WAD(4'd5), .DI(d), .RAD(ra), .DO(q));
        task tick; begin #1 clk = 1; #1 clk = 0; $display("%h", q); end endtask
        initial begin tick; we = 0; d = 3; tick; ra = 4; #1 $display("%h", q); end"""
    assert simulate(bench).split() == ["9", "9", "0"]


@pytest.mark.slow
def test_the_netlist_of_a_folded_core(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.toml").write_text(TINY.replace(k_g=10, clocks_per_sample=4).to_toml())
    assert main([*RUN, "--no-pack"]) == 0
    cells = json.loads(capsys.readouterr().out)["cells"]
    assert "TRELLIS_DPR16X4" in cells
    assert main(RUN) == 0
    assert json.loads(capsys.readouterr().out)["cells"]["TRELLIS_FF"] < cells["TRELLIS_FF"]


@pytest.mark.parametrize(
    "bench",
    [
        multiplier("", source=1),
        ram("tick;", writes_b=1),
        ram("tick;", parameters=', .REGMODE_B("OUTREG")'),
        ram("tick;", parameters=', .CLKAMUX("INV")'),
        ram("tick;", parameters=", .INITVAL_3F(1)"),
    ],
    ids=["shift input", "second writer", "output register", "inverted clock", "contents"],
)
def test_a_mode_that_is_not_modelled_is_refused(simulate, bench):
    assert "not modelled" in simulate(bench)
