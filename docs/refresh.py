"""Rewrites the tables in docs/ that come from the code: those between `<!-- name -->` markers."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from wsaf_model import Config
from wsaf_model.config import PRESETS
from wsaf_model.structure import CONTROLS, KEYS, SIGNALS
from wsaf_model.table import Row
from wsaf_rtl.bus.registers import register_map
from wsaf_rtl.core import BLOCKS, schedule_of
from wsaf_sim.export.views import markdown_table

_CONFIGS = {name: Config.preset(name) for name in PRESETS}
_MARKED = re.compile(
    r"(<!-- (formats|schedule|ports|registers|keys)( \w+)? -->\n).*?(<!-- end -->)", re.DOTALL
)


def refreshed() -> dict[Path, str]:
    """Each page with such tables, as it should read."""
    pages = {path: path.read_text("utf-8") for path in sorted(Path(__file__).parent.rglob("*.md"))}
    return {path: _MARKED.sub(_fill, text) for path, text in pages.items() if _MARKED.search(text)}


def _fill(match: re.Match[str]) -> str:
    argument = (match[3] or "").strip()
    tables = (_formats, _keys, _schedule, _ports, _registers)
    table = next(table for table in tables if table.__name__ == f"_{match[2]}")
    return match[1] + table(argument) + match[4]


def _formats(kinds: str) -> str:
    derived = kinds == "derived"
    rows = [
        [f"`{name}`", row.entry.meaning, *(_format(c.table[name]) for c in _CONFIGS.values())]
        for name, row in Config.preset().table.items()
        if row.entry.kind != "flag" and (row.entry.kind == "derived") == derived
    ]
    return _table(["Signal", "Meaning", *(f"`{name}`" for name in PRESETS)], rows)


def _format(row: Row) -> str:
    if not row.used:
        return ""
    if row.entry.kind not in ("point", "input"):
        return str(row.span)
    rules = [row.format.rounding, *["wrap"] * (row.format.overflow == "wrap")]
    text = " ".join([str(row.span), *(rule for rule in rules if rule != "half_up")])
    return f"as `{row.entry.like}`" if row.entry.like else text


def _keys(section: str) -> str:
    """What the blocks declare, with its value in each preset that uses it."""
    if section == "controls":
        rows = [
            [f"`{name}`", SIGNALS[name].meaning, *(_control(c, name) for c in _CONFIGS.values())]
            for name in CONTROLS
        ]
    else:
        rows = [
            [f"`{key.name}`", key.meaning, *(_value(c, name) for c in _CONFIGS.values())]
            for name, key in KEYS.items()
            if key.section == section
        ]
    return _table(["Key", "Meaning", *(f"`{name}`" for name in PRESETS)], rows)


def _value(config: Config, key: str) -> str:
    return str(config.structure.value_of(key)).lower() if key in config.equations.keys_read else ""


def _control(config: Config, name: str) -> str:
    value = getattr(config.controls, name)
    return "" if not config.table[name].used else "calibrated" if value is None else f"{value:g}"


def _schedule(preset: str) -> str:
    schedule = schedule_of(_CONFIGS[preset])
    rows = [[str(stage), ", ".join(steps)] for stage, steps in schedule.loop_stages().items()]
    return _table(["Stage", "Steps"], rows) + f"\nThe latency is {schedule.latency} samples.\n"


def _ports(name: str) -> str:
    block = next(block for block in BLOCKS if block.name == name)
    table = Config.preset().table
    rows = [
        [direction, f"`{port}`", table[port].entry.meaning]
        for direction, ports in (("in", block.inputs), ("out", block.outputs))
        for port in ports
    ]
    return _table(["Port", "Signal", "Meaning"], rows)


def _registers(_: str) -> str:
    return markdown_table({f"`{name}`": register_map(c) for name, c in _CONFIGS.items()})


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


if __name__ == "__main__":
    for page, text in refreshed().items():
        page.write_text(text, "utf-8")
