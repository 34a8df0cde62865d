"""A released configuration gives the same integers for ever."""

import tomllib
from functools import cache

import pytest
from released import integers, label, read_json, stored

from wsaf_model import Canceller, Config

PINS = stored("integers/*.json")
PRESETS = [path for path in PINS if read_json(path)["preset"]]


def configuration_of(path):
    return path.parents[1] / "configurations" / f"{path.stem}.toml"


@cache
def observed(path):
    pinned, file = read_json(path), configuration_of(path)
    config = Config.preset(path.stem) if pinned["preset"] else Config.load(file)
    names = list(pinned["signals"]), list(pinned["state"])
    return integers.observe(config, integers.tables_of(file), *names)


@pytest.mark.parametrize("path", PINS, ids=label)
def test_the_integers_are_those_of_the_release(path):
    """What differs is listed in order: the phases in time, and the signals along the data flow."""
    pinned, (today, _) = read_json(path), observed(path)
    differing = {
        part: names
        for part, values in today.items()
        if (names := [name for name in pinned[part] if values.get(name) != pinned[part][name]])
    }
    assert not differing


@pytest.mark.parametrize("path", PINS, ids=label)
def test_the_stimulus_reaches_every_transition(path):
    _, met = observed(path)
    assert [event for event, happened in met.items() if not happened] == []


@pytest.mark.parametrize("path", PRESETS, ids=label)
def test_a_preset_keeps_every_key_that_it_was_released_with(path):
    """This also holds the widths whose saturation no stimulus reaches."""
    released = integers.tables_of(configuration_of(path))
    del released["version"]
    today = tomllib.loads(Config.preset(path.stem).to_toml())
    assert {
        name: {k: today[name].get(k) for k in keys} for name, keys in released.items()
    } == released


def test_the_default_preset_is_live():
    assert Config.preset() == Canceller().config == Config.preset("live")
