"""A configuration's proof in hardware: co-simulation, and Yosys's counts."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from wsaf_model import ports
from wsaf_model.config import Config
from wsaf_rtl.emit.verilog import TOP

from ..support.builds import verilog_for
from ..support.tools import FlowTool
from ..synth.design import Design
from ..synth.parts import Resources
from ..synth.yosys import synthesise
from .cases import trial_of
from .suites import Suite


@dataclass(frozen=True)
class Verification:
    samples: int
    mismatch: str | None
    """What differed first, and where its waveform is."""
    resources: Resources
    """Of the bare core on an ECP5, like the estimate."""


def verify(config: Config, suite: Suite, *, samples: int = 8192) -> Verification:
    """Runs the Verilog on Icarus against the model, on the start of the suite's first case."""
    from ..cosim.cosimulate import cosimulate  # these are slow to import
    from ..cosim.stimulus import Burst, Stimulus

    trial = trial_of(suite.overview()[0], config)
    calibrated = trial.calibration.applied_to(config)
    x, y = (ports.encode(getattr(trial, n)[:samples], config.table[n])[0] for n in ("x", "y"))
    stimulus = Stimulus(calibrated, (Burst(x, y, calibrated.controls),))
    with ThreadPoolExecutor(1) as beside:
        resources = beside.submit(synthesised, config)
        verdict = cosimulate(stimulus, "icarus")
    mismatch = verdict.explanation() if verdict.first else None
    return Verification(verdict.samples, mismatch, resources.result())


def synthesised(config: Config, yosys: FlowTool | None = None) -> Resources:
    design = Design(verilog_for(config), TOP, "clk", config.samples_per_clock)
    return synthesise(design, "ecp5", yosys).resources
