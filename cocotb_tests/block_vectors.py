"""Checks one block of the Verilog against the same block of the model, on inputs of any value."""

import json
from pathlib import Path

import numpy as np
import pytest

from wsaf_model.machine import Machine
from wsaf_model.table import LEARNT, equations_of
from wsaf_rtl.core import schedule_of
from wsaf_sim.cosim.probes import probes
from wsaf_sim.cosim.simulators import last_words, run_bench
from wsaf_sim.cosim.words import to_bits
from wsaf_sim.support.builds import verilog_for

from .configurations import CONFIGURATIONS


def _on(*names):
    return pytest.mark.parametrize("config", [CONFIGURATIONS[name] for name in names], ids=names)


each_configuration = _on("paper", "odd_wrapping", "live_brief")
for_a_radio = _on("radio_brief")
each_live_configuration = _on("live_brief", "live_shallow")


def check_block(block, config, simulator, samples=600, **starts):
    """Inputs are random after their `starts`. Returns the block's signals."""
    rng, schedule = np.random.default_rng(1), schedule_of(config)
    ports = [name for name in block.signals(config).values() if name in block.inputs]
    inputs = {name: hard_codes(config.table[name], rng, samples) for name in ports}
    for name in {"restart", "clear", "forget_filter"} & set(
        ports
    ):  # rare, or no state would build up
        inputs[name] = (np.arange(samples) == samples - 100).astype(int)
    for name in starts.keys() & set(ports):
        inputs[name][: len(starts[name])] = starts[name]
    owned = [probe.name for probe in probes(config, deep=True) if probe.block == block.name]
    model = Machine(equations_of(config.structure, driven=frozenset(ports)), "fixed")
    outputs = model.run(samples, inputs, owned)

    def timed(signals, sooner=()):
        return {
            name: (schedule.shown(name) - (name in sooner), to_bits(codes, config.table[name]))
            for name, codes in signals.items()
        }

    # A learnt state comes in as its sample reads it, and is shown as its sample leaves it.
    vectors = {"samples": samples, "inputs": timed(inputs, LEARNT), "outputs": timed(outputs)}
    Path("vectors.json").write_text(json.dumps(vectors))
    module, folder = f"wsaf_{block.name}", Path.cwd()
    verilog = {f"{module}.v": verilog_for(config)[f"{module}.v"]}
    passed = run_bench(simulator, verilog, module, f"{__package__}.block_bench", folder)
    assert passed, last_words(folder / "bench.log")
    reachable = {name for name in owned if config.table[name].can_overflow}
    overflowed = {name for name in owned if model.overflows(name)[0]}
    assert overflowed == reachable, overflowed ^ reachable
    return outputs


def held(config, name, samples, sign=1):
    """A signal at the top of its range, or at the bottom."""
    row = config.table[name]
    return np.full((samples, *row.shape), row.span.high if sign > 0 else row.span.low)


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
