"""The scenario file: `Scenario`'s fields as TOML, with tables for what comes from other files."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from wsaf_model import checks
from wsaf_model.calibration import Source
from wsaf_model.errors import InputError
from wsaf_model.radio import Conditions, Scenario
from wsaf_model.radio.duplexer import FITTED_HZ
from wsaf_model.text import read_text, versioned_toml

from ..cancellation.corrections import Resampled
from ..captures import Capture
from ..captures.reader import open_with
from ..support.files import quoted
from .touchstone import duplexer_taps

VERSION = 1
_POOR_FIT_DB = -20
_FIELDS = [field.name for field in fields(Scenario) if field.name != "recording"]
# Each table, and the keys that it takes the place of.
_TABLES = {
    "touchstone": ["duplexer"],
    "recording": [
        *("first_block", "blocks", "qam", "sc_fdma"),
        *("reference_symbols", "pucch", "sounding", "fixed_path"),
    ],
}
_COMPLEX_LISTS = ("gamma", "duplexer", "tx_filter", "rx_filter")


@dataclass(frozen=True)
class Description:
    scenario: Scenario
    files: tuple[Path, ...] = ()
    """Every file that was read."""
    warnings: tuple[str, ...] = ()


def load_scenario(path: Path | str) -> Description:
    """The files that it names are found from its own folder. Raises `InputError`."""
    path = Path(path)
    text = read_text(path)
    try:
        return _described(_parsed(text), path)
    except InputError as error:
        raise InputError(f"{quoted(path)}: {error}") from None


def _parsed(text: str) -> dict[str, Any]:
    document = versioned_toml(text, VERSION)
    checks.known_keys("", document, ["version", *_FIELDS, *_TABLES])
    steps = document.get("schedule", [])
    if not isinstance(steps, list) or not all(isinstance(step, dict) for step in steps):
        raise checks.refuse("schedule", steps, "tables, each under the heading [[schedule]]")
    given = {key for part in (document, *steps) for key in part}
    for table, keys in _TABLES.items():
        if table in document and (unused := [key for key in keys if key in given]):
            raise InputError(f"{unused[0]} has no effect with [{table}]; remove one of them")
    return document


def _described(document: dict[str, Any], path: Path) -> Description:
    values = _values({key: document[key] for key in _FIELDS if key in document})
    values["schedule"] = tuple(map(_step, document.get("schedule", [])))
    scenario, files, warnings = Scenario(**values), [path], []
    if "touchstone" in document:
        table = _table(document, "touchstone", ["file", "ports", "carrier_hz"])
        if scenario.bandwidth_hz > 2 * FITTED_HZ:
            raise InputError(
                f"[touchstone] is fitted over {2 * FITTED_HZ / 1e6:g} MHz, and the channel has "
                f"{scenario.bandwidth_hz / 1e6:g}; lower channel_blocks, or set duplexer instead"
            )
        files.append(path.parent / table["file"])
        checks.number("touchstone.carrier_hz", table["carrier_hz"], 0, 1e12)
        taps, error_db = duplexer_taps(files[-1], _ports(table["ports"]), table["carrier_hz"])
        scenario = replace(scenario, duplexer=tuple(taps.tolist()))
        if error_db > _POOR_FIT_DB:
            warnings.append(
                f"{len(taps)} taps follow {quoted(files[-1])} only to {error_db:.0f} dB; "
                "its response near the carrier is noisy or very long"
            )
    if "recording" in document:
        table = _table(document, "recording", ["file"], ["sample_rate", "format"])
        recording, capture = _recording(path.parent / table["file"], table, scenario.sample_rate)
        scenario, files = replace(scenario, recording=recording), [*files, *capture.files]
        warnings += capture.warnings
    return Description(scenario, tuple(files), tuple(warnings))


def _step(table: dict[str, Any]) -> dict[str, Any]:
    """In TOML, all that follows a heading belongs to it."""
    if stray := table.keys() & (set(_FIELDS) - {field.name for field in fields(Conditions)}):
        raise InputError(f"{min(stray)} is under a heading [[schedule]]; move it above them all")
    return _values(table)


def _values(table: dict[str, Any]) -> dict[str, Any]:
    """As `Scenario` takes them."""
    values = dict(table)
    for key, value in table.items():
        usual = 1 if key == "milliseconds" else getattr(Scenario, key, value)
        if isinstance(value, bool) and not isinstance(usual, bool):
            raise checks.refuse(key, value, "a value, not true or false")
        if isinstance(value, list):
            items = [_complex(key, item) for item in value] if key in _COMPLEX_LISTS else value
            values[key] = checks.plain(items)
    return values


def _table(
    document: dict[str, Any], name: str, needed: list[str], others: Sequence[str] = ()
) -> dict[str, Any]:
    table: dict[str, Any] = document[name]
    if isinstance(table, dict) and (stray := (table.keys() - {"sample_rate"}) & set(_FIELDS)):
        raise InputError(f"{min(stray)} is under the heading [{name}]; move it above")
    checks.known_keys(f"{name}.", table, [*needed, *others])
    if missing := [key for key in needed if key not in table]:
        raise InputError(f"{name}.{missing[0]} is missing; [{name}] needs {', '.join(needed)}")
    if not isinstance(table["file"], str) or "\0" in table["file"]:
        raise checks.refuse(f"{name}.file", table["file"], "a file's name, in quotes")
    return table


def _complex(key: str, value: object) -> complex:
    """TOML has no complex numbers, so they are text, as Python or MATLAB writes them."""
    try:
        return complex(str(value).replace(" ", "").replace("i", "j"))
    except ValueError:
        raise checks.refuse(f"an item of {key}", value, 'a number such as "0.02-0.012j"') from None


def _ports(value: Any) -> tuple[int, int]:
    numbers = isinstance(value, list) and all(type(port) is int and port > 0 for port in value)
    if not numbers or len(value) != 2 or value[0] == value[1]:
        raise checks.refuse("touchstone.ports", value, "[Tx port, Rx port], such as [1, 2]")
    return value[0], value[1]


def _recording(path: Path, table: dict[str, Any], rate: float) -> tuple[Source, Capture]:
    capture = open_with(path, table.get("format"), "recording.format")
    given = table.get("sample_rate", capture.sample_rate)
    if given is None:
        raise InputError(f"{quoted(path)} states no rate; set recording.sample_rate, in Hz")
    checks.number("recording.sample_rate", given, 1, 1e12)
    if capture.sample_rate not in (None, given):
        raise InputError(
            f"{quoted(path)} states a rate of {capture.sample_rate:.10g} Hz; "
            "remove recording.sample_rate"
        )
    if given == rate:
        return capture, capture
    try:
        return Resampled(capture, given, rate), capture
    except InputError:
        wanted = f"a rate in Hz that is a simple fraction of {rate:.10g}, and near it"
        raise checks.refuse("recording.sample_rate", given, wanted) from None
