"""The `wsaf` command as scripts see it: its flags, and the keys of its JSON."""

import argparse
import io
import json
from contextlib import redirect_stdout, suppress
from unittest import mock

from wsaf_sim.cli import main

from . import broken, read_json, stored

_KEYED_BY_DATA = ("overflows", "cells", "by_block_ns", "tools")


def wsaf(*words):
    """What a command that must succeed prints."""
    with redirect_stdout(io.StringIO()) as printed:
        status = main([str(word) for word in words])
    assert status == 0
    return printed.getvalue()


def wsaf_json(*words):
    return json.loads(wsaf(*words, "--json"))


def flags():
    """For each command, each flag's number of values and choices; and the flags that it needs."""
    spy = mock.patch.object(
        argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=SystemExit
    )
    with spy as parse, suppress(SystemExit):
        main([])
    return dict(_commands("wsaf", parse.call_args.args[0]))


def _commands(name, parser):
    taken, needed = {}, []
    for action in parser._actions:
        if action.nargs == argparse.PARSER:
            for word, inner in action.choices.items():
                yield from _commands(f"{name} {word}", inner)
            continue
        names = action.option_strings or ["positional"]
        values = {"values": 1 if action.nargs is None else action.nargs}
        taken |= dict.fromkeys(names, values | dict.fromkeys(map(str, action.choices or ()), True))
        needed += names[:1] * (action.required and action.nargs != "?")
    yield name, {"flags": taken, "needed": needed}


def shape(value):
    """JSON with each value replaced by its kind. A list stands for its first element."""
    if isinstance(value, dict):
        return {k: {} if k in _KEYED_BY_DATA else shape(inner) for k, inner in value.items()}
    if isinstance(value, list):
        return {"[]": shape(value[0])} if value and isinstance(value[0], dict) else "list"
    return {bool: "flag", str: "text", type(None): "null"}.get(type(value), "number")


def lost_keys(command, summary):
    """Released keys that this JSON lacks, or that hold another kind of value. Null is any kind."""
    places = {
        place
        for path in stored("json_keys.json")
        for place in broken(read_json(path)[command], shape(summary))
    }
    return sorted(place for place in places if "'null'" not in place or "'missing'" in place)
