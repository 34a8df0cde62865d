"""The generated Verilog as a reviewer reads it, and its operators against Yosys's."""

import re
import subprocess
from itertools import product

import pytest
from amaranth import Array, Module, Mux, Shape, Signal
from amaranth.back import rtlil

from cocotb_tests.configurations import CONFIGURATIONS
from cocotb_tests.test_axi import FOLDED
from wsaf_model import Config
from wsaf_model.config import PRESETS
from wsaf_rtl.core import schedule_of
from wsaf_rtl.emit.module import module_text
from wsaf_rtl.emit.verilog import generate_verilog, netlists_of
from wsaf_sim.support.builds import axi_verilog_for, write_sources
from wsaf_sim.support.tools import find_simulator, pinned_yosys

DEFAULT = Config.preset()
DECLARED = re.compile(r"^  (in|out)put (?:wire|reg) (?:signed )?(?:\[(\d+):0\] )?(\w+)", re.M)
DESCRIBED = re.compile(r"^// (\w+) +(in|out) +(?:(\d+) x )?(complex )?[su](\d+)\S* .*[a-z]", re.M)


def lint(verilog, top, folder):
    tool, names = find_simulator("verilator"), list(verilog)
    write_sources(verilog, folder)
    command = [tool.executable, "--lint-only", "-Wall", "--top-module", top, *names]
    return subprocess.run(command, cwd=folder, env=tool.env(), capture_output=True, text=True)


def assert_headers_are_whole(verilog):
    for name, text in verilog.items():
        header, rest = text.split("\n`timescale 1ns/1ps\n")
        declared = {
            port: (way, int(top or 0) + 1)
            for way, top, port in DECLARED.findall(rest)
            if port not in ("clk", "rst")
        }
        described = {
            port: (way, int(count or 1) * (2 if is_complex else 1) * int(bits))
            for port, way, count, is_complex, bits in DESCRIBED.findall(header)
        }
        assert described == declared, name
        assert re.match(r"//.*\n//\n// (?!Latency|Port )\w", header), name
        assert re.search(r"^// Latency.*: \w", header, re.M), name
        assert text.isascii(), name
        assert not re.search(r"\\|lint_off|\b_\d+_\b", text), name
        assert max(map(len, text.splitlines())) <= 100, name


def test_each_module_opens_with_its_purpose_latency_and_ports():
    verilog, schedule = axi_verilog_for(DEFAULT), schedule_of(DEFAULT)
    assert_headers_are_whole(verilog)
    fir = verilog["wsaf_fir.v"]
    assert "// The linear section: the complex FIR" in fir
    assert f"{schedule['s']} to s" in fir
    assert re.search(
        rf"^// u +in +16 x complex {DEFAULT.table['u'].span} +{schedule['u']} ", fir, re.M
    )
    assert f"once {schedule.latency} more beats" in verilog["wsaf_core.v"]


def test_the_buses_around_a_cached_core_are_those_of_a_fresh_one():
    config = CONFIGURATIONS["smallest"]
    assert axi_verilog_for(config) == generate_verilog(config, buses=True)


def test_a_folded_module_says_what_its_ports_carry():
    verilog, span = axi_verilog_for(FOLDED), FOLDED.table["u"].span
    carried = rf"^// u_0_re\w* +out +{span} +u_0_re, .* turns: .*\(to .*fir"
    assert re.search(carried, re.sub(r"\n//  +", " ", verilog["wsaf_transform.v"]), re.M)
    # The output is made in the last beat of the latency, whose work fills clocks 2 to 5.
    clocks = int(re.search(r"(\d+)[\s/]+to[\s/]+out\b", verilog["wsaf_error.v"])[1])
    assert 2 <= clocks - 4 * schedule_of(FOLDED).latency <= 5


def assert_passes_review(config, folder):
    verilog = axi_verilog_for(config)
    assert_headers_are_whole(verilog)
    bare = {name: text for name, text in verilog.items() if not name.startswith("wsaf_axi")}
    for top, files in ("wsaf_axi", verilog), ("wsaf_core", bare):
        run = lint(files, top, folder)
        assert (run.returncode, run.stderr) == (0, "")


def test_a_folded_core_has_whole_headers_and_no_warning_from_lint(tmp_path):
    assert_passes_review(FOLDED, tmp_path)


def test_lint_still_finds_a_signal_that_an_edit_leaves_unread(tmp_path):
    text = axi_verilog_for(FOLDED)["wsaf_axi_outlet.v"]
    edited = {"wsaf_axi_outlet.v": text.replace("<= result;", "<= 0;")}
    assert "Signal is not used: 'result'" in lint(edited, "wsaf_axi_outlet", tmp_path).stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "clocks"), [*product(PRESETS, [1, 4]), ("paper", 2), ("small", 2), ("small", 8)]
)
def test_each_preset_has_whole_headers_and_no_warning_from_lint(preset, clocks, tmp_path):
    assert_passes_review(Config.preset(preset).replace(clocks_per_sample=clocks), tmp_path)


def operations():
    """Each operator on each mix of widths and signs, of constants, slices and whole signals."""
    m, ports = Module(), []
    for width, signed in product((1, 2, 5), (False, True)):
        ports.append(Signal(Shape(width, signed), name=f"in_{len(ports)}"))
    operands = [*ports, ports[-1][1:4].as_signed(), ports[-2].shift_left(2)]
    results = [result for a in operands for result in (-a, ~a, a == 0, a + 100, a - 9, a * -3)]
    for a, b in product(operands, operands):
        results += [a + b, a - b, a * b, a & b, a | b, a ^ b, a == b, a != b]
    for a, b in product(operands[2:], operands[2:]):
        results += [a < b, a >= b] * (a is not b)
    results += [shifted for a in operands for shifted in (a << ports[2], a >> ports[2])]
    results += [reduced for a in operands for reduced in (a.any(), a.all(), a.xor(), a.bool())]
    p, q, choice = ports[0], ports[1], ports[2]
    results += [~~p, ~~(p & q), ~(p | q) ^ ~q, ~(choice == 1) + choice, (p ^ q) & (choice > 1)]
    results += [Mux(~p | q, a, -3) for a in operands]
    results += [Array(operands[-4:])[choice], ports[5].bit_select(choice, 5)]
    for result in results:
        ports.append(Signal(result.shape(), name=f"out_{len(ports)}"))
        m.d.comb += ports[-1].eq(result)
    return rtlil.convert(m, "given", ports=ports, emit_src=False)


def test_each_operator_keeps_its_value_and_satisfies_lint(tmp_path):
    given = operations()
    written = {"written.v": module_text("written", netlists_of([given])["given"])}
    assert lint(written, "written", tmp_path).stderr == ""
    (tmp_path / "given.il").write_text(given)
    script = "read_rtlil given.il; read_verilog written.v; proc -norom; "
    script += "miter -equiv -flatten given written both; sat -verify -prove trigger 0 both"
    subprocess.run([*pinned_yosys().command, "-q", "-p", script], cwd=tmp_path, check=True)
