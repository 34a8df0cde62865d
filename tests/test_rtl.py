import ast
import re
from pathlib import Path

import numpy as np
import pytest
from amaranth.sim import Simulator

import wsaf_rtl
from wsaf_model import Canceller, Config, ports
from wsaf_rtl.blocks.datapath.notch import Notch
from wsaf_rtl.core import Core, schedule_of
from wsaf_rtl.diagram import blocks_of
from wsaf_rtl.lib.block import Block, Hardware
from wsaf_rtl.lib.fixed import Complex, Fixed
from wsaf_rtl.lib.steps import Ahead, Input, Learnt, Loop, Output
from wsaf_sim.cosim.words import packed, to_word
from wsaf_sim.support.builds import verilog_for


def test_the_rtl_takes_no_arithmetic_from_the_model():
    imports = [
        node
        for path in Path(wsaf_rtl.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom) and "wsaf_model" in ast.unparse(node)
    ]
    taken = {alias.name for node in imports for alias in node.names if not alias.name.isupper()}
    descriptions = {"Config", "Structure", "Row", "Format", "Span", "hash_of"}
    constant_tables = {"control_codes", "cosine_codes", "start_weights", "to_codes"}
    assert descriptions & taken
    assert taken <= descriptions | constant_tables


def simulate(component, bench):
    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def outputs_of(core, beats):
    """Each beat gives codes to some ports, which hold them until a later beat changes them."""
    outputs = []

    async def bench(context):
        context.set(core.in_valid, 1)
        context.set(core.out_ready, 1)
        for beat in beats:
            for name, code in beat.items():
                row = core.config.table.get(name.removesuffix("_load"))
                context.set(getattr(core, name), to_word(code, row) if row else code)
            *_, valid, out = await context.tick().sample(core.out_valid, core.out)
            outputs.extend([out] * valid)

    simulate(core, bench)
    return outputs


@pytest.mark.parametrize("k_g", [2, 13, 24])
def test_what_a_sample_teaches_first_shows_k_g_plus_one_outputs_later(paper, k_g):
    """The input is steady and the core frozen, but for one sample that teaches q and one w."""
    config = paper.replace(taps=4, control_points=8, transform=False, k_g=k_g, mu=0.25, notch=0)
    table, gap = config.table, k_g + 10

    def codes(name, values):
        return ports.encode(np.asarray(values, complex), table[name])[0]

    steady = {"x": codes("x", [1])[0], "y": codes("y", [1])[0], "freeze": 1}
    # A flat curve, as at the cold start, gives w no gradient. With τ = 0, q takes no step.
    sloping = {"load": 1, "q_load": codes("q", np.arange(8) / 4), "tau": 0}
    sloping["w_load"] = codes("w", [0.5, 0, 0, 0])
    one_lesson = [{"load": 0}, *[{}] * (gap - 1), {"freeze": 0}, {"freeze": 1}, *[{}] * (2 * gap)]
    beats = [ports.control_codes(config) | steady, *one_lesson, sloping, *one_lesson]

    changes = 1 + np.flatnonzero(np.diff(outputs_of(Core(config), beats)))
    lessons = [n for n, beat in enumerate(beats) if beat.get("freeze") == 0]
    assert [changes[changes >= n][0] - n for n in lessons] == [k_g + 1, k_g + 1]


@pytest.mark.parametrize("k_g", range(8, 25))
def test_no_stage_of_a_long_loop_has_two_multipliers_in_a_row(paper, k_g):
    for steps in schedule_of(paper.replace(k_g=k_g)).loop_stages().values():
        assert sum("product" in step for step in steps) <= 1


def test_a_block_serves_twice_and_keeps_pace_with_its_own_input():
    schedule = schedule_of(Config.preset("live"))
    assert schedule["e"] < schedule["e_energy"] < schedule["e_energy_white"]
    assert schedule["e_white"] < schedule["e_energy_white"]


def test_a_wire_needs_an_input_and_a_signal(paper):
    with pytest.raises(TypeError, match="notch has no input phi"):
        Notch.wired(phi="curve")
    with pytest.raises(LookupError, match="notch takes curve, which this core does not have"):
        Notch.signals(paper)


class Follower(Block):
    """Learns x itself, ahead of the loop."""

    name = "follower"

    x, clear = Input(Complex), Input(Fixed)
    ab = Learnt(list[Complex], read_by=Ahead(), longer=3)

    def build(self, pipe):
        x, ab = pipe.get(self.x, self.ab), pipe.state(self.ab)
        pipe.store(ab, pipe.rounded(self.ab, [x, x]))
        pipe.override(self.ab, ab, self.clear)


class Onlooker(Block):
    name = "onlooker"

    ab = Input(list[Complex])
    ab_tap = Output(list[Complex], ab)


def test_a_state_ahead_of_the_loop_may_take_longer_and_have_other_readers(monkeypatch):
    config = Config.preset("live")
    others = [block for block in blocks_of(config) if block.name != "trend"]
    monkeypatch.setattr("wsaf_rtl.core.blocks_of", lambda _: others)
    latency = schedule_of(config).latency
    monkeypatch.setattr("wsaf_rtl.core.blocks_of", lambda _: [Follower, *others, Onlooker])
    schedule = schedule_of(config)
    assert schedule.latency == latency + 1
    hardware, seen = Hardware(Follower, config, schedule), []

    async def bench(context):
        context.set(hardware.en, 1)
        context.set(hardware.x, {"re": 100, "im": 0})
        for _ in range(40):
            seen.append(context.get(hardware.ab[0].re))
            await context.tick()

    simulate(hardware, bench)
    first_reader = np.flatnonzero(seen)[0] - schedule["ab_tap"]
    assert first_reader == 1 + config.structure.k_g + 3


def test_a_step_joins_the_loop_only_where_it_is_needed(paper, monkeypatch):
    class Longer(Notch):
        extra = Loop(9, only_if=lambda structure: structure.taps == 4)

    longer = Longer.wired(curve="phi", restart="clear")
    blocks = [longer if block.name == "notch" else block for block in blocks_of(paper)]
    monkeypatch.setattr("wsaf_rtl.core.blocks_of", lambda _: blocks)
    for taps, between in ((4, ["extra"]), (5, [])):
        stages = schedule_of(paper.replace(taps=taps)).loop_stages().values()
        steps = [step for stage in stages for step in stage]
        assert steps[steps.index("replica") + 1 : steps.index("e")] == between


def test_a_declaration_must_agree_with_the_table(paper):
    class Mistaken(Block):
        name = "mistaken"
        u = Input(Complex)

    with pytest.raises(TypeError, match="mistaken must declare u as list"):
        Mistaken.signals(paper)


def test_the_verilog_has_a_module_per_block_and_no_divider(paper):
    verilog = {name: re.sub("//.*", "", text) for name, text in verilog_for(paper).items()}
    names = ["core", "stream", *(block.name for block in blocks_of(paper))]
    assert set(verilog) == {f"wsaf_{name}.v" for name in names}
    for text in verilog.values():
        assert not re.search(r" / | % |\*\*|\\|\b_\d+_\b", text)
    assert " * " not in verilog["wsaf_transform.v"]


def test_the_core_is_an_amaranth_component(paper, at_the_ports):
    config, x, y = at_the_ports(paper.replace(taps=4, control_points=8, transform=False))
    table, core = config.table, Core(config)
    x, y = ports.encode(x[:60], table["x"])[0], ports.encode(y[:60], table["y"])[0]
    beats = [ports.control_codes(config) | {"x": a, "y": b} for a, b in zip(x, y, strict=True)]
    outputs = outputs_of(core, beats)
    codes = Canceller(config).trace_codes(x, y, signals=["e"])["e"]
    expected = packed(codes, table["e"].span.width)
    assert outputs == expected[: len(x) - core.latency - 2].tolist()
