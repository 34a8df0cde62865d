"""What a bench feeds the core, and the folder in which a failing run is kept."""

from __future__ import annotations

import json
import zipfile
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsaf_model.config import Config, Controls
from wsaf_model.errors import InputError
from wsaf_model.ports import Codes

from ..files import quoted

VERSION = 1


@dataclass(frozen=True)
class Burst:
    """Samples, as codes, under one setting of the controls."""

    x: Codes
    y: Codes
    freeze: NDArray[np.bool_]
    controls: Controls
    reset: bool = False
    """Before the first sample, with whatever is in the pipeline lost."""
    in_stall: float = 0.0
    """The chance that a clock offers no beat, and garbage on every input instead."""
    out_stall: float = 0.0

    def __len__(self) -> int:
        return len(self.x)


@dataclass(frozen=True)
class Stimulus:
    config: Config
    bursts: tuple[Burst, ...]
    seed: int = 1
    """Of the stalls and the garbage."""

    def __len__(self) -> int:
        return sum(map(len, self.bursts))

    def first(self, samples: int) -> Stimulus:
        bursts = []
        for b in self.bursts:
            if samples > 0:
                bursts.append(
                    replace(b, x=b.x[:samples], y=b.y[:samples], freeze=b.freeze[:samples])
                )
            samples -= len(b)
        return replace(self, bursts=tuple(bursts))

    def save(self, folder: Path) -> None:
        arrays = {name: [getattr(burst, name) for burst in self.bursts] for name in _ARRAYS}
        plan = [
            {"samples": len(burst), "controls": asdict(burst.controls)}
            | {name: getattr(burst, name) for name in _SETTINGS}
            for burst in self.bursts
        ]
        (folder / "config.toml").write_text(self.config.to_toml())
        (folder / "stimulus.json").write_text(
            json.dumps({"version": VERSION, "seed": self.seed, "bursts": plan}, indent=1)
        )
        x, y, freeze = (np.concatenate(arrays[name]) for name in _ARRAYS)
        np.savez(folder / "stimulus.npz", x=x, y=y, freeze=freeze)

    @staticmethod
    def load(folder: Path) -> Stimulus:
        config = Config.load(folder / "config.toml")
        try:
            plan = json.loads((folder / "stimulus.json").read_bytes())
            if plan["version"] != VERSION:
                raise ValueError(f"its version is not {VERSION}")
            ends = np.cumsum([burst["samples"] for burst in plan["bursts"]])
            with np.load(folder / "stimulus.npz") as stored:
                if any(len(stored[name]) != ends[-1] for name in _ARRAYS):
                    raise ValueError("its files differ in length")
                pieces = zip(*(np.split(stored[name], ends[:-1]) for name in _ARRAYS), strict=True)
            bursts = [
                Burst(
                    x,
                    y,
                    freeze,
                    config.replace(**burst["controls"]).controls,
                    **{name: burst[name] for name in _SETTINGS},
                )
                for (x, y, freeze), burst in zip(pieces, plan["bursts"], strict=True)
            ]
            return Stimulus(config, tuple(bursts), plan["seed"])
        except (OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile) as error:
            raise InputError(
                f"cannot replay {quoted(folder)} ({error}); name a folder that a mismatch left"
            ) from None


_ARRAYS = ("x", "y", "freeze")
_SETTINGS = ("reset", "in_stall", "out_stall")
