"""Records the pins of the wsaf that is on the import path. See docs/verification.md."""

import argparse
import json
from pathlib import Path

from cocotb_tests.configurations import CONFIGURATIONS
from wsaf_model import Canceller, Config, InputError
from wsaf_model.config import PRESETS
from wsaf_model.signals import SIGNALS

from . import integers


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def write_json(path, value):
    write(path, json.dumps(value, indent=1, ensure_ascii=False) + "\n")


def record_integers(folder):
    presets = {name: Config.preset(name) for name in PRESETS}
    for name, config in (CONFIGURATIONS | presets).items():
        path = folder / "configurations" / f"{name}.toml"
        write(path, config.to_toml())
        core = Canceller(config)
        signals = [signal for signal in SIGNALS if _can_trace(core, signal)]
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


PARTS = {"integers": record_integers}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="tests/released/VERSION")
    parser.add_argument("--only", choices=PARTS, action="append", help="default: every part")
    arguments = parser.parse_args()
    for part in arguments.only or PARTS:
        PARTS[part](arguments.folder.resolve())
