"""What a stimulus makes the core do, measured on the model, and a stimulus that does it all.

The bench shows that the RTL's signals equal the model's, so what the one meets, so does the other.
"""

from dataclasses import asdict
from itertools import cycle, islice

import numpy as np

from wsaf_model import Canceller
from wsaf_model.constants import cosine_codes
from wsaf_sim.cosim.probes import probes
from wsaf_sim.cosim.stimulus import Stimulus

from .stimuli import lte, random_episode, tug_of_war

BENCH_EVENTS = {"input stall with garbage", "output stall", "back pressure", "reset in flight"}

_EVENTS = {
    "silence": lambda t, config: _runs(~t["x"].any(1) & ~t["y"].any(1), config.structure.taps),
    "impulse": lambda t, config: _impulse(t["x"].any(1), config.structure.taps),
    "x at the top": lambda t, config: t["x"] == config.table["x"].span.high,
    "x at the bottom": lambda t, config: t["x"] == config.table["x"].span.low,
    "y at the top": lambda t, config: t["y"] == config.table["y"].span.high,
    "y at the bottom": lambda t, config: t["y"] == config.table["y"].span.low,
    "worst-case signs": lambda t, config: _worst_case(t["x"][:, 0], config),
    "freeze with updates in flight": lambda t, _: (t["adapt"][1:] == 0) & t["dw"][:-1].any((1, 2)),
    "limiter fires": lambda t, _: t["halve"] == 1,
    "limiter holds off": lambda t, _: (t["excess"] >= 0) & (t["adapt"] > t["halve"]),
    "limiter frozen": lambda t, _: (t["excess"] >= 0) & (t["adapt"] == 0),
    "r at zero": lambda t, _: t["r"] == 0,
    "r at the end": lambda t, config: t["r"] >= (config.structure.segments << _nu_bits(config)) - 1,
    "notch switched off": lambda t, _: (t["notch"][1:] == 0) & t["dc"][:-1].any(1),
}


def goals(config):
    return {
        *_EVENTS,
        *(f"{name} changes" for name in _controls(config)),
        *(f"segment {index}" for index in range(config.structure.segments)),
        *(f"{name} overflows" for name, row in config.table.items() if row.can_overflow),
    }


def covered(model, episode):
    """Leaves out the last samples, which the next reset takes from the pipeline unseen."""
    config, before = model.config, model.overflows
    seen = Stimulus(config, tuple(episode)).first(sum(map(len, episode)) - _unseen(config)).bursts
    if not seen:
        return set()
    names = ["x", "y", "adapt", "dw", "halve", "excess", "r", "dc", "index", *_controls(config)]
    model.reset()
    traces = [_trace(model, burst, names) for burst in seen]
    trace = {name: np.concatenate([t[name] for t in traces]) for name in names}
    return {
        *(name for name, happens in _EVENTS.items() if np.any(happens(trace, config))),
        *(f"{name} changes" for name in _controls(config) if np.diff(trace[name], axis=0).any()),
        *(f"segment {index}" for index in set(trace["index"].tolist())),
        *(f"{name} overflows" for name, count in model.overflows.items() if count > before[name]),
    }


def stress(config, seed=1, tries=1500):
    """The scenario, then each drawn episode that covers something new; and the goals left over."""
    rng, model = np.random.default_rng(seed), Canceller(config)
    bursts = lte(config)
    missing = goals(config) - covered(model, bursts)
    for draw in islice(cycle([tug_of_war, random_episode]), tries):
        if not missing:
            break
        episode = draw(config, rng)
        if new := missing & covered(model, episode):
            bursts += episode
            missing -= new
    return Stimulus(config, tuple(bursts), seed), missing


def _trace(model, burst, names):
    model.set_controls(**asdict(burst.controls))
    return model.trace_codes(burst.x, burst.y, burst.freeze, signals=names)


def _unseen(config):
    return max(probe.stage for probe in probes(config, deep=True)) + 2


def _controls(config):
    return [name for name, row in config.table.items() if row.entry.kind == "control"]


def _nu_bits(config):
    return config.table["nu"].span.frac


def _runs(flags, length):
    return np.convolve(flags, np.ones(length, int)) == length


def _impulse(busy, taps):
    return np.convolve(np.where(busy, 1, -1), [-1] * taps + [1] + [-1] * taps) == 2 * taps + 1


def _worst_case(x, config):
    """Some bin other than the first is within a few codes of the most that it can reach."""
    row_peaks = [
        (abs(np.convolve(x, row)).max(), abs(row).sum()) for row in cosine_codes(config.structure)
    ]
    return [peak >= gain * config.table["x"].span.high for peak, gain in row_peaks[1:]]
