import ast
import re
from pathlib import Path

import pytest
from amaranth.sim import Simulator

import wsaf_model
import wsaf_rtl
from wsaf_model import Canceller, ports
from wsaf_rtl.core import Core, blocks_of, schedule_of
from wsaf_sim.cosim.words import pack_pairs, to_word
from wsaf_sim.support.builds import verilog_for


def imports(package):
    for path in Path(package.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                # The registers take their reset values, and nothing else, from the ports.
                yield from (node.module for alias in node.names if alias.name != "control_codes")


def test_imports_run_one_way_and_the_rtl_takes_no_arithmetic():
    assert not {name for name in imports(wsaf_model) if name.startswith(("wsaf_rtl", "wsaf_sim"))}
    shared = {name for name in imports(wsaf_rtl) if name.startswith(("wsaf_model", "wsaf_sim"))}
    tables = ("config", "constants", "formats", "structure", "table")
    assert shared <= {f"wsaf_model.{name}" for name in tables}


@pytest.mark.parametrize("k_g", range(2, 25))
def test_the_loop_has_k_g_registers_between_its_steps(paper, k_g):
    schedule = schedule_of(paper.replace(k_g=k_g))
    assert schedule["w"] - schedule["w_tap"] == schedule["q"] - schedule["q_tap"] == k_g
    assert len(schedule.loop_stages()) == k_g + 1
    if k_g >= 8:
        for steps in schedule.loop_stages():
            assert sum("product" in step for step in steps) <= 1


def test_the_verilog_has_a_module_per_block_and_no_divider(paper):
    verilog = verilog_for(paper)
    names = ["core", "stream", *(block.name for block in blocks_of(paper))]
    assert set(verilog) == {f"wsaf_{name}.v" for name in names}
    for text in verilog.values():
        assert not re.search(r" / | % |\*\*|\\|\b_\d+_\b", text)
    assert " * " not in verilog["wsaf_transform.v"]


def test_the_core_is_an_amaranth_component(paper, at_the_ports):
    config, x, y = at_the_ports(paper.replace(taps=4, control_points=8, transform=False))
    table, core = config.table, Core(config)
    x, y = ports.encode(x[:60], table["x"])[0], ports.encode(y[:60], table["y"])[0]
    outputs = []

    async def bench(context):
        for name, code in ports.control_codes(config).items():
            context.set(getattr(core, name), to_word(code, table[name]))
        context.set(core.in_valid, 1)
        context.set(core.out_ready, 1)
        for x_n, y_n in zip(x, y, strict=True):
            context.set(core.x, to_word(x_n, table["x"]))
            context.set(core.y, to_word(y_n, table["y"]))
            *_, valid, out = await context.tick().sample(core.out_valid, core.out)
            outputs.extend([out] * valid)

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    expected = pack_pairs(Canceller(config).trace_codes(x, y, signals=["e"])["e"], table["e"])
    assert outputs == expected[: len(x) - core.latency - 2].tolist()
