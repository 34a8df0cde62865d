import ast
import re
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
from amaranth.sim import Simulator

import wsaf_rtl
from wsaf_model import Canceller, Config, ports
from wsaf_rtl.blocks.notch import Notch
from wsaf_rtl.core import BLOCKS, Core, blocks_of, schedule_of
from wsaf_rtl.lib.block import Block, Hardware
from wsaf_rtl.lib.fixed import Complex, Fixed, total
from wsaf_rtl.lib.steps import After, Ahead, Input, Learnt, Loop, Output
from wsaf_sim.cosim.words import pack_pairs, to_word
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


class Energy(Block):
    name = "rx_energy"

    y = Input(Complex)

    squares = After(y)
    y_energy = Output(Fixed, After(squares))

    def build(self, pipe):
        squares = [part * part for part in pipe.get(self.y, self.squares)]
        pipe.quantise(self.y_energy, total(pipe.carry("square", squares, self.y_energy)))


class ErrorEnergy(Energy):
    name = "error_energy"
    renamed: ClassVar = {Energy.y: "e", Energy.y_energy: "e_energy"}


def test_a_block_serves_twice_and_keeps_pace_with_its_own_input(monkeypatch):
    others = [block for block in BLOCKS if "y_energy" not in block.outputs]
    monkeypatch.setattr("wsaf_rtl.core.BLOCKS", [*others, Energy, ErrorEnergy])
    config = Config.preset("live")
    schedule = schedule_of(config)
    assert schedule["y_energy"] == 2
    assert schedule["e_energy"] > schedule["e"] > 2

    async def bench(context):
        context.set(hardware.en, 1)
        context.set(hardware.e, {"re": 3 << 10, "im": -4 << 10})
        await context.tick().repeat(schedule["e_energy"] - schedule["e"])
        lsb = config.table["e"].span.lsb
        assert context.get(hardware.e_energy) * config.table["e_energy"].span.lsb == (
            25 * (1024 * lsb) ** 2
        )

    hardware = Hardware(ErrorEnergy, config, schedule)
    simulate(hardware, bench)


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
    latency = schedule_of(config).latency
    others = [block for block in BLOCKS if "ab" not in block.outputs]
    monkeypatch.setattr("wsaf_rtl.core.BLOCKS", [Follower, *others, Onlooker])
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

    monkeypatch.setattr("wsaf_rtl.core.BLOCKS", [Longer if b is Notch else b for b in BLOCKS])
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
    expected = pack_pairs(Canceller(config).trace_codes(x, y, signals=["e"])["e"], table["e"])
    assert outputs == expected[: len(x) - core.latency - 2].tolist()
