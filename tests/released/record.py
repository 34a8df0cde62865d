"""Records the pins of the wsaf that is on the import path. See docs/releases.md."""

import argparse
import json
import re
import shutil
from contextlib import chdir
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

from test_synth_command import TOY

from cocotb_tests.configurations import CONFIGURATIONS
from wsaf_model import Canceller, Config, InputError
from wsaf_model.config import PRESETS
from wsaf_sim.synth.design import Design

from . import RELEASES, commands, hardware, integers, python_names, runs
from .commands import wsaf, wsaf_json

ROOT = Path.cwd()


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def write_json(path, value):
    write(path, json.dumps(value, indent=1, ensure_ascii=False) + "\n")


def new_in(folder, names):
    """The configurations that no other release holds."""
    others = [release / "configurations" for release in RELEASES if release.resolve() != folder]
    return [n for n in names if not any((other / f"{n}.toml").exists() for other in others)]


def record_integers(folder):
    presets = {name: Config.preset(name) for name in PRESETS}
    configs = CONFIGURATIONS | presets
    for name in new_in(folder, configs):
        config = configs[name]
        path = folder / "configurations" / f"{name}.toml"
        write(path, config.to_toml())
        core = Canceller(config)
        signals = [signal for signal in config.table if _can_trace(core, signal)]
        state = list(core.save_state()["values"])
        pinned, met = integers.observe(config, integers.tables_of(path), signals, state)
        pinned = {"preset": name in presets, **pinned}
        write_json(folder / "integers" / f"{name}.json", pinned)
        print(name, "misses", [event for event, happened in met.items() if not happened])


def _can_trace(core, signal):
    try:
        core.trace([], [], signals=[signal])
    except InputError:
        return False
    return True


def record_hardware(folder):
    found = {}
    for path in sorted(folder.glob("configurations/*.toml")):
        config = Config.load(path)
        found[path.stem] = hardware.identity(config)
        if path.stem in PRESETS:
            found[path.stem]["registers"] = hardware.registers(config)
            found[path.stem]["wsaf_core"] = hardware.core_ports(config)
    write_json(folder / "hardware.json", found)


def record_names(folder):
    names = python_names.documented((ROOT / "docs/python.md").read_text(encoding="utf-8"))
    write_json(folder / "python_names.json", {n: python_names.parameters(n) for n in names})
    write_json(folder / "flags.json", commands.flags())


def record_states(folder):
    continued = {}
    for run in product(new_in(folder, PRESETS), ("fixed", "float")):
        path = folder / "states" / "{}-{}-python.json".format(*run)
        write(path, json.dumps(runs.saved_by_python(*run)) + "\n")
        continued[path.name] = runs.continued_by_python(*run, json.loads(path.read_bytes()))
        path = folder / "states" / "{}-{}-command.json".format(*run)
        runs.cancel_command(Path(), "first", *run, *runs.GAINS, "--save-state", path)
        continued[path.name] = runs.cancel_command(Path(), "second", *run, "--load-state", path)
    write_json(folder / "continued.json", continued)


def record_files(folder):
    """`partial` and `scenarios` are written by hand, as users do."""
    resolved = {path.name: Config.load(path) for path in sorted(folder.glob("partial/*.toml"))}
    for name, config in resolved.items():
        write(folder / "resolved" / name, config.to_toml())
    write_json(folder / "scenarios.json", runs.scenarios(folder))
    (folder / "sweep.study").unlink(missing_ok=True)
    runs.sweep_command(Path(), folder / "sweep.study")
    shutil.copy("s.csv", folder / "sweep.csv")


def record_export(folder):
    """The folder without its Verilog, and with vectors that Icarus plays in a second or two."""
    options = "--clocks-per-sample", 2, "--calibrator", "--converters"
    wsaf("generate", "--preset", "small", *options, "--out", "ip")
    write_json(folder / "export.json", hardware.exported(Path("ip")))
    kept = folder / "export"
    for name in ("wsaf.sha256", "wsaf_core.toml", "tb/wsaf_tb.v"):
        write(kept / name, Path("ip", name).read_text(encoding="utf-8"))
    beats = Path("ip/tb/wsaf_stimulus.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    write(kept / "beats.csv", "".join(beats[:242]))
    writes = Path("ip/tb/wsaf_writes.csv").read_text(encoding="utf-8")
    write(kept / "writes.csv", re.sub(r"^\d+", lambda n: str(int(n[0]) // 5), writes, flags=re.M))
    files = "--stimulus", kept / "beats.csv", "--writes", kept / "writes.csv"
    wsaf("vectors", "--config", kept / "wsaf_core.toml", *files, "--out", kept / "vectors.txt")


def record_json_keys(folder):
    """The tests that run the slow commands anyway check theirs, with `commands.lost_keys`."""
    tiny = {"taps": 4, "control_points": 8, "spline": "linear", "knot_spacing": 0.125, "k_g": 2}
    write(Path("tiny.toml"), Config.preset("paper").replace(**tiny).to_toml())
    core, files = ("--config", "tiny.toml"), runs.capture_flags(Path(), "a search", 40_000)
    icarus, alone = ("--simulator", "icarus", "--samples", 100), ("--workers", 1, "--study", "s")
    search = "--max-loss", 0.5, "--out", "best.toml", "--verify"
    found = {
        "cancel": wsaf_json("cancel", *files, "--out", "o.cf32"),
        "sim": wsaf_json("sim", *core, *icarus),
        "netlist": wsaf_json("netlist", *core, *icarus),
        "explore ranges": wsaf_json("explore", "ranges", *core, *files, *alone),
        "explore search": wsaf_json("explore", "search", *core, *files, *alone, *search),
        "explore sweep": runs.sweep_command(Path(), "s"),
    }
    with mock.patch.object(Design, "of", return_value=Design(TOY, "wsaf_toy", "clk")):
        found["synth"] = wsaf_json("synth", "--part", "LFE5U-25F")
    write_json(folder / "json_keys.json", {name: commands.shape(v) for name, v in found.items()})
    shutil.copy("best.front.csv", folder / "front.csv")


PARTS = {
    "integers": record_integers,
    "hardware": record_hardware,
    "names": record_names,
    "states": record_states,
    "files": record_files,
    "export": record_export,
    "json": record_json_keys,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="tests/released/VERSION")
    parser.add_argument("--only", choices=PARTS, action="append", help="default: every part")
    arguments = parser.parse_args()
    release = arguments.folder.resolve()
    for part in arguments.only or PARTS:
        with TemporaryDirectory() as scratch, chdir(scratch):
            PARTS[part](release)
