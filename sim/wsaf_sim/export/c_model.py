"""The C model, its `main` and its DPI example. The equations come from the golden model's."""

import textwrap
from collections.abc import Iterable, Iterator
from math import prod

import numpy as np

from wsaf_model.config import Config
from wsaf_model.fixed.c_source import Body, c_name, c_type
from wsaf_model.ports import control_codes
from wsaf_rtl.core import learnt, status

from ..cosim.words import to_word
from .filling import common_fields, filled


def c_model_files(config: Config, prefix: str) -> dict[str, str]:
    fields = common_fields(config, prefix) | _fields(config)
    templates = ("model.h", "model.c", "run.c", "dpi.c", "dpi_tb.sv")
    return {f"{prefix}_{name}": filled(name, fields) for name in templates}


def _fields(config: Config) -> dict[str, object]:
    graph, table, controls = config.equations.graph, config.table, control_codes(config)
    body = Body(graph, table, kept=["out", *status(config)])
    shown = [*controls, *learnt(config), *status(config)]
    inner = [name for name, place in graph.places.items() if place.carried and name not in shown]
    inputs = [name for name, row in table.items() if row.entry.kind in ("input", "flag")]
    return {
        "c_controls": _members(config, controls),
        "c_learnt": _members(config, learnt(config)),
        "c_status": _members(config, status(config)),
        "c_inner": _members(config, [*inputs, "out", *inner]),
        "c_helpers": "\n".join(body.helpers.values()),
        "c_sample": _indented(body.lines[1:]),
        "c_reset": _indented(_reset(config)),
        "c_defaults": _indented(
            line for name, codes in controls.items() for line in _set(name, codes.tolist())
        ),
        "c_limits": _indented(_limited(config, name) for name in controls),
        "sv_ports": ",\n".join(f"        .{port}({to})" for port, to in _connections(config)),
        **{f"{name}_low": table[name].span.low for name in ("x", "y")},
        **{f"{name}_high": table[name].span.high for name in ("x", "y")},
        **{f"{name}_format": table[name].span for name in ("x", "y")},
        "leak_delay": config.structure.rx_delay,
        **{f"{name}_frac": table[name].span.frac for name in ("x", "y")},
        **{f"{name}_width": table[name].span.width for name in ("x", "y", "out")},
    }


def _parts(config: Config, name: str) -> list[str]:
    graph = config.equations.graph
    return [c_name(graph, name, part) for part in range(graph.places[name].parts)]


def _members(config: Config, names: Iterable[str]) -> str:
    def member(name: str) -> str:
        place, row = config.equations.graph.places[name], config.table.get(name)
        sizes = f"[{place.depth}]" * bool(place.delay) + f"[{place.lanes}]" * bool(place.lanes)
        declared = ", ".join(part + sizes for part in _parts(config, name))
        comment = f"  // {row.span}: {row.entry.meaning}" if row else ""
        return f"{c_type(place.span, place.lanes)} {declared};{comment}"

    return _indented(map(member, names))


def _reset(config: Config) -> Iterator[str]:
    places = config.equations.graph.places
    for name in (name for name, place in places.items() if place.carried or name in status(config)):
        for part in _parts(config, name):
            yield f"memset(&core->{part}, 0, sizeof core->{part});"
    for name, (real, *_) in config.equations.starts.items():
        yield from _set(_parts(config, name)[0], list(real.node.codes))


def _set(member: str, codes: int | list[int]) -> Iterator[str]:
    if isinstance(codes, int):
        yield f"core->{member} = {codes};"
    else:
        yield f"static const int64_t {member}[] = {{{', '.join(map(str, codes))}}};"
        yield f"for (int k = 0; k < {len(codes)}; k++) core->{member}[k] = {member}[k];"


def _limited(config: Config, name: str) -> str:
    row = config.table[name]
    each, member = "", f"core->{name}"
    if row.shape:
        each, member = f"for (int k = 0; k < {row.shape[0]}; k++) ", f"{member}[k]"
    return f"{each}{member} = held({member}, {row.span.low}, {row.span.high});"


def _connections(config: Config) -> Iterator[tuple[str, str]]:
    for name, codes in control_codes(config).items():
        row = config.table[name]
        yield name, f"{row.span.width * prod(row.shape)}'d{to_word(np.asarray(codes), row)}"
    yield from ((f"{name}_load", "'0") for name in learnt(config))
    yield from ((name, "") for name in (*learnt(config), *status(config)))


def _indented(lines: Iterable[str]) -> str:
    """Long statements are folded; comments are not, as a fold would end them."""
    folded = (
        textwrap.fill(
            line, 96, subsequent_indent=" " * 8, break_on_hyphens=False, break_long_words=False
        )
        if "//" not in line
        else line
        for line in lines
    )
    return textwrap.indent("\n".join(folded), "    ")
