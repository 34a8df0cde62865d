"""One configuration for the model and the RTL, and its TOML form."""

from __future__ import annotations

import tomllib
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from functools import cache, cached_property
from importlib import resources
from pathlib import Path
from typing import Any

from . import checks
from .errors import InputError
from .fixed.formats import Format
from .fixed.recording import Row
from .identity import is_used
from .migrations import OldRegisters, sections_of_version_1, upgraded_configuration
from .sections import Sections, differences, extended, merged, nearest
from .structure import CONTROLS, SIGNALS, Controls, Structure, TimeConstants, defaults
from .table import FORMAT_NAMES, Equations, equations_of
from .text import read_text, versioned_toml

VERSION = 2
DEFAULT_PRESET = "radio"
CLOCKS_PER_SAMPLE = (1, 2, 4, 8)
_ROOT_PRESET = "paper"
_PRESET_FOLDER = resources.files(__package__) / "presets"
PRESETS = tuple(sorted(path.name.removesuffix(".toml") for path in _PRESET_FOLDER.iterdir()))


@dataclass(frozen=True)
class Config:
    structure: Structure
    controls: Controls
    # The keys of [hardware]. They change no integer of the output, no hash and no saved state.
    clocks_per_sample: int = 1
    """Above 1 the core is folded: its multipliers and adders each serve several operations."""
    calibrator: bool = False
    """Whether `wsaf_axi` has the level meters and the search for the delay."""
    converters: bool = False
    """Whether `wsaf_axi` comes inside the wrapper for converters, `wsaf_converters`."""
    sample_rate: float = 30.72e6
    """In Hz. It sets the clock that synthesis must meet."""

    def __post_init__(self) -> None:
        checks.flag("hardware.calibrator", self.calibrator)
        checks.flag("hardware.converters", self.converters)
        checks.number("hardware.sample_rate", self.sample_rate, 1e6, 1e9)
        clocks = self.clocks_per_sample
        if type(clocks) is not int or clocks not in CLOCKS_PER_SAMPLE:
            raise checks.refuse("hardware.clocks_per_sample", clocks, "1, 2, 4 or 8")
        for name, value in vars(self.controls).items():
            key, row = f"controls.{name}", self.table[name]
            span = row.span
            if CONTROLS[name] is not None:
                checks.number(key, value, span.low * span.lsb, span.high * span.lsb)
                if 0 < value < span.lsb:
                    wanted = f"0 or at least {span.lsb:g}, unless formats.{name}.frac is raised"
                    raise checks.refuse(key, value, wanted)
            elif value is not None:
                if not row.used:
                    raise InputError(f"{key} has no effect under the tracking law; remove it")
                if not isinstance(value, tuple) or len(value) != self.structure.taps:
                    raise checks.refuse(key, value, f"{self.structure.taps} integers, one a tap")
                for tap, log2 in enumerate(value):
                    checks.integer(f"{key}[{tap}]", log2, span.low, span.high)

    @cached_property
    def equations(self) -> Equations:
        return equations_of(self.structure)

    @property
    def table(self) -> Mapping[str, Row]:
        """Every named signal with its format, in the order in which a sample passes them."""
        return self.equations.table

    @property
    def samples_per_clock(self) -> float:
        return 1 if self.clocks_per_sample == 1 else 1 / self.clocks_per_sample

    def __reduce__(self) -> tuple[type[Config], tuple[Any, ...]]:
        return Config, tuple(getattr(self, field.name) for field in fields(self))

    @staticmethod
    def preset(name: str = DEFAULT_PRESET) -> Config:
        checks.choice("the preset", name, PRESETS)
        return _build(_preset(name))

    @staticmethod
    def load(path: str | Path) -> Config:
        return config_and_text(path)[0]

    @staticmethod
    def from_toml(text: str) -> Config:
        """Keys that the text leaves out come from the preset that it `extends`, or the default."""
        if "\0" in text:
            raise InputError("this is not a TOML configuration; `wsaf config` prints one")
        document = versioned_toml(text, VERSION)
        if document["version"] == VERSION:
            return _build(extended(document, _presets(), DEFAULT_PRESET))
        sections, warning = upgraded_configuration(document, _presets())
        config = _build(sections)
        if warning:
            warnings.warn(warning, stacklevel=2)
        return config

    def to_toml(self) -> str:
        """Every key that the core uses. The nearest preset gives the rest, and any added later."""
        tables = self._tables()
        base = nearest(tables, _presets())
        changed = differences(tables, _presets()[base])
        lines = [f"version = {VERSION}", f'extends = "{base}"']
        for section, table in tables.items():
            stated = [
                f"{key} = {_toml(value)}"
                for key, value in table.items()
                if value is not None
                if key in changed[section] or self._matters(section, key)
            ]
            lines += ["", f"[{section}]", *stated] if stated else []
        return "\n".join(lines) + "\n"

    def _matters(self, section: str, key: str) -> bool:
        if section == "hardware":
            return bool(getattr(self, key) != _HARDWARE[key])
        return is_used(self.equations, f"{section}.{key}")

    def replace(self, **changes: Any) -> Config:
        """A copy with other keys of the structure, the controls or the hardware.

        `formats={"s": {"width": 12}}` and `time_constants={"drift": 9}` change only what they name.
        """
        checks.known_keys("", changes, [*(key for flat in _FLAT for key in _KEYS[flat]), *_NESTED])
        changes = checks.plain(changes)
        if changes.keys() <= set(_KEYS["controls"]):
            return replace(self, controls=replace(self.controls, **changes))
        sections = {
            section: {key: changes[key] for key in _KEYS[section] if key in changes}
            for section in _FLAT
        }
        sections |= {section: changes.get(section, {}) for section in _NESTED}
        return _build(merged(self._tables(), sections))

    def _tables(self) -> Sections:
        structure = asdict(self.structure)
        nested = {section: structure.pop(section) for section in _NESTED}
        flat = {"structure": structure, "controls": asdict(self.controls)}
        return flat | nested | {"hardware": {key: getattr(self, key) for key in _HARDWARE}}


_HARDWARE = {field.name: field.default for field in fields(Config)[2:]}
_FLAT = ("structure", "controls", "hardware")
_NESTED = ("time_constants", "formats")
_KEYS = {
    "structure": [field.name for field in fields(Structure) if field.name not in _NESTED],
    "controls": [field.name for field in fields(Controls)],
    "time_constants": [field.name for field in fields(TimeConstants)],
    "formats": list(FORMAT_NAMES),
    "hardware": list(_HARDWARE),
}
_DEFAULTS: Sections = {
    "structure": dict.fromkeys(_KEYS["structure"]) | defaults("structure"),
    "controls": CONTROLS,
    "time_constants": defaults("time_constants"),
    "formats": {name: vars(SIGNALS[name].default) for name in FORMAT_NAMES},
    "hardware": _HARDWARE,
}


def checked_config(config: object) -> Config:
    if not isinstance(config, Config):
        raise checks.refuse("config", config, "a Config, such as Config.preset('live')")
    return config


def config_and_text(path: str | Path) -> tuple[Config, str]:
    """From one reading, as the file may be a pipe."""
    text = read_text(path)
    try:
        return Config.from_toml(text), text
    except InputError as error:
        raise InputError(f"{str(path)!r}: {error}") from None


def registers_of_version_1(config: Config, text: str) -> OldRegisters | None:
    """None if their codes mean the same today. `text` is that of the file that gave `config`."""
    old = sections_of_version_1(tomllib.loads(text), _presets(), DEFAULT_PRESET)
    return OldRegisters(old, config.equations) if old and config.structure.tracking else None


def _presets() -> dict[str, Sections]:
    return {name: _preset(name) for name in PRESETS}


@cache
def _preset(name: str) -> Sections:
    """Every preset comes from the root, which comes from the defaults that the blocks declare."""
    document = tomllib.loads((_PRESET_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    base = _DEFAULTS if name == _ROOT_PRESET else _preset(document.get("extends", _ROOT_PRESET))
    return merged(base, document)


def _build(tables: Sections) -> Config:
    formats = {name: Format(**table) for name, table in tables["formats"].items()}
    time_constants = TimeConstants(**tables["time_constants"])
    structure = Structure(**tables["structure"], time_constants=time_constants, formats=formats)
    return Config(structure, Controls(**checks.plain(tables["controls"])), **tables["hardware"])


def _toml(value: object) -> str:
    """One line each, so that the formats read as a table. Strings are validated names."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, tuple):
        return str(list(value))
    return f'"{value}"' if isinstance(value, str) else str(value).lower()
