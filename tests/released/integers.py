"""Plays the stimulus through a canceller, and boils its integers down to digests."""

import hashlib
import tomllib
from collections import defaultdict

import numpy as np

from wsaf_model import Canceller

from . import stimulus, transitions

HEAD = 96  # at each end of a phase, so many samples have every signal traced


def digest(*arrays):
    hashed = hashlib.sha256()
    for array in arrays:
        hashed.update(np.ascontiguousarray(array, "<i8"))
    return hashed.hexdigest()[:12]


def tables_of(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def period_of(tables):
    """Long enough for the time constants, where the core has any use for them."""
    return max(1 << tables["time_constants"]["block"], 32) if tables["structure"]["guard"] else 32


def observe(config, tables, signals, state):
    """What is pinned, for the named signals and parts of the state; and the transitions met."""
    core, phases = Canceller(config), {}
    throughout = [name for name in signals if name in ("out", *transitions.SIGNALS)]
    traced, states = defaultdict(list), defaultdict(list)
    for phase in stimulus.phases(tables):
        core.set_controls(**stimulus.controls(phase, tables))
        inputs = stimulus.inputs(phase, tables, period_of(tables))
        tail, outputs = max(len(inputs["x"]) - HEAD, HEAD), []
        for part, names in (
            (slice(HEAD), signals),
            (slice(HEAD, tail), throughout),
            (slice(tail, None), signals),
        ):
            trace = core.trace_codes(**{k: v[part] for k, v in inputs.items()}, signals=names)
            outputs.append(trace["out"])
            for name in names:
                traced[name].append(trace[name])
        values = core.save_state()["values"]
        for name in state:
            states[name].append(values[name])
        learnt = np.concatenate([core.weights, core.control_points]).view(float) * 2**32
        phases[phase.name] = f"out {digest(*outputs)}, learnt {digest(learnt)}"
    whole = {name: np.concatenate(parts) for name, parts in traced.items()}
    pinned = {
        "phases": phases,
        "signals": {name: digest(whole[name]) for name in signals},
        "state": {name: digest(*states[name]) for name in state},
        "overflows": dict(core.overflows),
    }
    return pinned, transitions.met(whole, tables)
