"""What was written against a release keeps working: firmware, designs, scripts and programs."""

import pytest
from released import broken, commands, hardware, label, python_names, read_json, runs, stored

from wsaf_model import Config


@pytest.mark.parametrize("path", stored("configurations/*.toml"), ids=label)
def test_hashes_latency_registers_and_ports_stay(path):
    released = read_json(path.parents[1] / "hardware.json")[path.stem]
    today = hardware.identity(Config.load(path))
    if "registers" in released:
        preset = Config.preset(path.stem)
        assert hardware.identity(preset) == today
        today |= {"registers": hardware.registers(preset), "wsaf_core": hardware.core_ports(preset)}
        assert today["wsaf_core"] == released["wsaf_core"]  # a new input would be left floating
    assert broken(released, today) == []


@pytest.mark.parametrize("path", stored("python_names.json"), ids=label)
def test_public_names_take_the_calls_that_they_took(path):
    released = read_json(path)
    assert [name for name in released if not python_names.exists(name)] == []
    today = {name: python_names.parameters(name) for name, was in released.items() if was}
    assert {n: now for n, now in today.items() if not python_names.accepts(now, released[n])} == {}


@pytest.mark.parametrize(
    ("today", "fits"),
    [
        ("a b=1 * c=2", True),
        ("a=0 b=1 c=2 d=3", True),
        ("b=1 a * c=2", False),
        ("a * b=1 c=2", False),
        ("a b=5 * c=2", False),
        ("a b=1 * c", False),
        ("a b=1", False),
        ("a b=1 * c=2 d", False),
    ],
)
def test_the_check_of_signatures_tells_a_break_from_an_addition(today, fits):
    assert python_names.accepts(today.split(), ["a", "b=1", "*", "c=2"]) == fits


@pytest.mark.parametrize("path", stored("flags.json"), ids=label)
def test_commands_take_the_flags_that_they_took_and_need_no_more(path):
    today = commands.flags()
    for command, released in read_json(path).items():
        assert broken(released["flags"], today[command]["flags"], command) == []
        assert set(today[command]["needed"]) <= set(released["needed"]), command


def test_the_json_of_cancel_keeps_its_keys(tmp_path):
    """Those of the slower commands are checked where these run anyway: see `lost_keys`."""
    files = runs.capture_flags(tmp_path, "a search", 40_000)
    summary = commands.wsaf_json("cancel", *files, "--out", tmp_path / "out.cf32")
    assert commands.lost_keys("cancel", summary | {"more": 1}) == []
    del summary["cancellation_db"]
    assert len(commands.lost_keys("cancel", summary | {"delay": "5"})) == 2
