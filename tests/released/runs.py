"""Short runs that save a state, continue from one, or play a scenario."""

from dataclasses import replace

import numpy as np

from wsaf_model import Canceller, Config
from wsaf_model.radio import Conditions, Link, Scenario
from wsaf_sim.scenarios import load_scenario

from . import stimulus
from .commands import wsaf, wsaf_json

_LINK = stimulus.Phase("a capture", 1)
_PORTS = {"width": 16, "frac": 12}
_TABLES = {"structure": {"taps": 16}, "formats": {"x": _PORTS, "y": _PORTS}}
GAINS = ("--tx-gain", 1, "--rx-gain", 1)


def capture(name, length=5003):
    """Tx and Rx. The length leaves every queue and period part of the way through."""
    codes = stimulus.inputs(replace(_LINK, name=name), _TABLES, length)
    return [codes[port] @ [1, 1j] / 4096 for port in "xy"]


def capture_flags(folder, name, length=5003):
    for side, samples in zip(("tx", "rx"), capture(name, length), strict=True):
        np.save(folder / f"{side}.npy", samples)
    return "--tx", folder / "tx.npy", "--rx", folder / "rx.npy", "--delay", 5


def excerpt(samples):
    """Twelve samples from the first to the last, as text, and the power of all."""
    chosen = samples[np.linspace(0, len(samples) - 1, 12).astype(int)]
    return " ".join(f"{complex(z):.10g}" for z in (*chosen, np.mean(abs(samples) ** 2)))


def numbers(text):
    return np.array([complex(word) for word in text.split()])


def saved_by_python(preset, arithmetic):
    core = Canceller(Config.preset(preset), arithmetic)
    core.process(*capture("first"))
    return core.save_state()


def continued_by_python(preset, arithmetic, saved):
    core = Canceller(Config.preset(preset), arithmetic)
    core.load_state(saved)
    return excerpt(core.process(*capture("second")))


def cancel_command(folder, name, preset, arithmetic, *more):
    files = *capture_flags(folder, name), "--out", folder / "out.cf32"
    wsaf("cancel", *files, "--preset", preset, "--engine", arithmetic, *more)
    return excerpt(np.fromfile(folder / "out.cf32", "<c8").astype(complex))


def sweep_command(folder, study):
    words = "--preset", "paper", "--vary", "s.width=8,15", "--draws", 1, "--workers", 1
    files = *capture_flags(folder, "a sweep", 20_000), "--study", study, "--out", folder / "s.csv"
    return wsaf_json("explore", "sweep", *words, *files, *GAINS)


def scenarios(release):
    """A millisecond of each signal, of links that use every condition between them."""
    changed = Conditions(
        first_block=60,
        blocks=25,
        qam=64,
        sc_fdma=False,
        pa_gain_db=2,
        tx_gain_db=-3,
        duplexer=7,
        delay=40,
        snr_db=20,
        wanted_blocks=15,
        fading_hz=70,
        q_scale=0.5,
        rx_gain_db=6,
        clip_dbm=-50,
    )
    link = Link(seed=2)
    links = {
        "default": Scenario().generate(1),
        "61.44 MS/s": Scenario(sample_rate=61.44e6, pa="linear", qam=4).generate(1),
        "before a change": link.subframe(Conditions()),
        "after a change": link.subframe(changed),
    }
    for path in sorted(release.glob("scenarios/*.toml")):
        links[path.name] = load_scenario(path).scenario.generate(1)
    parts = ("tx", "rx", "wanted", "noise")
    return {f"{name}: {p}": excerpt(getattr(s, p)) for name, s in links.items() for p in parts}
