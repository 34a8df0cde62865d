"""Checks one block of the Verilog against the same block of the model, on inputs of any value."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from wsaf_model.fixed.graph import Graph, reached
from wsaf_model.machine import Machine
from wsaf_model.table import LEARNT, equations_of
from wsaf_rtl.core import schedule_of
from wsaf_rtl.diagram import blocks_of
from wsaf_sim.cosim.compilers import last_words
from wsaf_sim.cosim.shell import probes
from wsaf_sim.cosim.simulators import run_bench
from wsaf_sim.cosim.words import to_bits
from wsaf_sim.support.builds import verilog_for

from .configurations import CONFIGURATIONS

RESTARTS = {"restart", "clear", "forget_filter"}
DRAWS = 200


def _on(quick, slow):
    marks = dict.fromkeys(quick, ()) | dict.fromkeys(slow, pytest.mark.slow)
    cases = [pytest.param(CONFIGURATIONS[name], id=name, marks=marks[name]) for name in marks]
    return pytest.mark.parametrize("config", cases)


under_both_laws = _on(["paper", "radio_brief"], ["odd_wrapping", "live_brief", "live_shallow"])
under_the_papers_law = _on(["paper"], ["odd_wrapping"])
under_the_tracking_law = _on(["radio_brief"], ["live_brief", "live_shallow"])
for_a_radio = _on(["radio_brief"], ["radio_shallow"])
for_a_linear_leak = _on(["duplex_brief"], ["duplex_shallow"])


def check_block(name, config, simulator, samples=400, **starts):
    """Inputs are random after their `starts`, which go by the names that the block gives them.

    Returns the block's signals.
    """
    block = next(block for block in blocks_of(config) if block.name == name)
    inputs, outputs = _saturating_run(block, config, samples, starts)
    schedule = schedule_of(config)

    def timed(signals, sooner=()):
        return {
            name: (schedule.shown(name) - (name in sooner), to_bits(codes, config.table[name]))
            for name, codes in signals.items()
        }

    # A learnt state comes in as its sample reads it, and is shown as its sample leaves it.
    vectors = {"samples": samples, "inputs": timed(inputs, LEARNT), "outputs": timed(outputs)}
    Path("vectors.json").write_text(json.dumps(vectors))
    module, folder = f"wsaf_{name}", Path.cwd()
    verilog = {f"{module}.v": verilog_for(config)[f"{module}.v"]}
    passed = run_bench(simulator, verilog, module, f"{__package__}.block_bench", folder)
    assert passed, last_words(folder / "bench.log")
    return outputs


def _saturating_run(block, config, samples, starts):
    """The first draw of the inputs in which every signal overflows that can, and its outputs."""
    wires = {signal.name: name for signal, name in block.signals(config).items()}
    ports = [name for name in dict.fromkeys(wires.values()) if name in block.inputs]
    owned = [probe.name for probe in probes(config, deep=True) if probe.block == block.name]
    reachable = {name for name in owned if config.table[name].can_overflow}
    equations = _only(owned, equations_of(config.structure, driven=frozenset(ports)))
    for seed in range(DRAWS):
        rng = np.random.default_rng(seed)
        inputs = {name: hard_codes(config.table[name], rng, samples) for name in ports}
        for name in RESTARTS.intersection(ports):  # rare, or no state would build up
            inputs[name] = (np.arange(samples) == samples - 100).astype(int)
        for port, codes in starts.items():
            inputs[wires[port]][: len(codes)] = codes
        model = Machine(equations, "fixed")
        outputs = model.run(samples, inputs, owned)
        overflowed = {name for name in owned if model.overflows(name)[0]}
        assert overflowed <= reachable, f"the table says that {overflowed - reachable} cannot"
        if overflowed == reachable:
            return inputs, outputs
    pytest.fail(f"no draw makes all overflow; the last leaves {sorted(reachable - overflowed)}")


def _only(signals, equations):
    """Without the other blocks, whose kernel would take longer to compile than the bench to run."""
    graph, places = equations.graph, set(signals)
    while True:
        nodes = list(reached(node for node in graph.nodes if node.place in places))
        if not (more := {node.place for node in nodes if node.place} - places):
            return replace(equations, graph=Graph(nodes, graph.places))
        places |= more


def held(config, name, samples, sign=1):
    """A signal at the top of its range, at the bottom, or with a `sign` of 0 at zero."""
    row = config.table[name]
    return np.full((samples, *row.shape), {1: row.span.high, 0: 0, -1: row.span.low}[sign])


def extremes(config, signals, name):
    """The least and the greatest value that a signal took."""
    lsb = config.table[name].span.lsb
    return signals[name].min() * lsb, signals[name].max() * lsb


def hard_codes(row, rng, samples):
    """Stretches of small values, any values and rails; some are held, to fill accumulators."""
    span, stretches = row.span, []
    while sum(map(len, stretches)) < samples:
        shape = (int(rng.integers(1, 30)), *row.shape)
        anything = rng.integers(span.low, span.high + 1, shape)
        rails = rng.choice([span.low, span.high], shape)
        small = np.clip(anything >> rng.integers(span.width + 1), span.low, span.high)
        codes = [anything, rails, small, small][rng.integers(4)]
        stretches.append(codes[:1].repeat(len(codes), axis=0) if rng.random() < 0.3 else codes)
    return np.concatenate(stretches)[:samples]
