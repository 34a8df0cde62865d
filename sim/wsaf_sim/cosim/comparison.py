"""One simulator's run for `wsaf sim`: the verdict, and how well the RTL's output cancels."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

import numpy as np

from wsaf_model.ports import Codes

from ..support.builds import verilog_under_test
from ..support.progress import progress_bar, say
from ..support.tools import Simulator
from .cosimulate import Verdict, cosimulate
from .long_run import compare_native
from .material import Chunk, Judge, Material
from .native import build_native
from .prebuild import compiling_meanwhile
from .shell import in_shell
from .stimulus import Burst, Stimulus

_MAX_EXPLAINED = 3_000_000  # samples that cocotb repeats in minutes


@dataclass(frozen=True)
class Comparison:
    simulator: str
    verdict: Verdict
    samples_per_clock: float
    figures: dict[str, float] = field(default_factory=dict)


def compare_each(
    material: Material, samples: Mapping[str, int], sources: Path | None
) -> list[Comparison]:
    """In turn, with each simulator's own number of samples."""
    first, *rest = samples
    with ExitStack() as stack:
        if "verilator" in rest:
            verilog = verilog_under_test(material.config, sources)
            stack.enter_context(compiling_meanwhile(in_shell(material.config, verilog)))
        results = [_compare(material, first, samples[first], sources)]
    return results + [_compare(material, name, samples[name], sources) for name in rest]


def _compare(material: Material, simulator: str, samples: int, sources: Path | None) -> Comparison:
    samples = int(min(samples, material.length))
    judge = Judge(material, samples)
    if simulator == "native":
        verdict = _run_native(material, samples, judge, sources)
    else:
        stimulus = _stimulus(material, samples, judge)
        verdict = cosimulate(stimulus, cast(Simulator, simulator), sources=sources)
        judge.take(verdict.outputs)
    figures = {} if verdict.first else judge.figures()
    return Comparison(simulator, verdict, material.config.samples_per_clock, figures)


def replay(folder: Path, simulator: str, sources: Path | None) -> Comparison:
    stimulus = Stimulus.load(folder)
    verdict = cosimulate(stimulus, cast(Simulator, simulator), deep=True, sources=sources)
    return Comparison(simulator, verdict, stimulus.config.samples_per_clock)


def _run_native(material: Material, samples: int, judge: Judge, sources: Path | None) -> Verdict:
    verilog = verilog_under_test(material.config, sources)
    build_native(material.config, verilog)  # before the bar starts its clock
    with progress_bar("native", samples) as bar:

        def take(outputs: Codes) -> None:
            judge.take(outputs)
            bar.update(len(outputs))

        chunks = _first(material, samples, judge)
        verdict = compare_native(material.config, chunks, take, verilog)
    if verdict.first and verdict.first.sample < _MAX_EXPLAINED:
        say("Mismatch. Running again under cocotb, to find where it starts.")
        stimulus = _stimulus(material, min(verdict.first.sample + 1, samples), Judge(material, 0))
        explained = cosimulate(stimulus, "verilator", deep=True, sources=sources)
        return explained if explained.first else verdict
    return verdict


def _stimulus(material: Material, samples: int, judge: Judge) -> Stimulus:
    x, y = map(np.concatenate, zip(*_first(material, samples, judge), strict=True))
    burst = Burst(x, y, material.config.controls)
    return Stimulus(material.config, (burst,))


def _first(material: Material, samples: int, judge: Judge) -> Iterator[tuple[Codes, Codes]]:
    for chunk in material.chunks():
        chunk = Chunk(chunk.x[:samples], chunk.y[:samples], chunk.parts[:samples])
        judge.expect(chunk)
        yield chunk.x, chunk.y
        samples -= len(chunk.x)
        if not samples:
            return
