"""Configurations and saved states of version 1, most of them as the releases wrote them."""

import copy
import re
import tomllib
import warnings

import numpy as np
import pytest
from released import FOLDER, label, read_json, runs, stored

from wsaf_model import Canceller, Config, InputError
from wsaf_model.config import PRESETS, registers_of_version_1
from wsaf_model.metrics import power_db
from wsaf_model.table import LEARNT
from wsaf_rtl.bus.registers import register_map
from wsaf_sim.cli import main
from wsaf_sim.export.program import read_writes

pytestmark = pytest.mark.filterwarnings("ignore::wsaf_model.migrations.MigrationWarning")

FULL = {path.stem: path for path in stored("configurations/*.toml") if path.stem in PRESETS}
OLD_SPLINE = {"control_points": 20, "spline": "quadratic", "knot_spacing": 0.5}
TRACKING_STATES = [path for path in stored("states/*.json") if "paper" not in path.stem]


def migrated(text):
    """The configuration, and the keys that are named as dropped."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        config = Config.from_toml(text)
    named = "".join(re.findall(r"\(dropped: (.*)\)", "".join(str(w.message) for w in caught)))
    return config, set(filter(None, named.split(", ")))


def edited(preset, **lines):
    """A full file in which a user has changed the first line of each of these keys."""
    text = FULL[preset].read_text("utf-8")
    for key, value in lines.items():
        text = re.sub(rf"^{key} = .*", f"{key} = {value}", text, count=1, flags=re.M)
    return text


@pytest.mark.parametrize("name", FULL)
def test_a_presets_full_file_becomes_that_preset_and_names_what_is_gone(name):
    text = FULL[name].read_text("utf-8")
    config, dropped = migrated(text)
    old = tomllib.loads(text)
    assert config == Config.preset(name).replace(
        **{key: old["structure"][key] for key in OLD_SPLINE}
    )
    gone = {f"formats.{key}" for key in old["formats"] if key not in config.structure.formats}
    times = vars(config.structure.time_constants)
    gone |= {f"time_constants.{key}" for key in old["time_constants"] if key not in times}
    gone |= {f"controls.{key}" for key in old["controls"] if key not in vars(config.controls)}
    assert dropped == (set() if name == "paper" else gone)


@pytest.mark.parametrize("path", stored("partial/*.toml") + stored("export/*.toml"), ids=label)
def test_a_users_file_keeps_its_structure_or_names_what_it_drops(path):
    text = path.read_text("utf-8")
    (config, dropped), old = migrated(text), tomllib.loads(text)
    for key in old["structure"].keys() & {"taps", "control_points", "replica_taps", "pa_model"}:
        assert getattr(config.structure, key) == old["structure"][key]
    for key, value in old.get("hardware", {}).items():
        assert getattr(config, key) == value
    if "extends" in old:
        size = config.structure
        today = {"structure": size, "controls": config.controls}
        for section, record in (today | {"time_constants": size.time_constants}).items():
            for key, value in old.get(section, {}).items():
                assert getattr(record, key, None) == value or f"{section}.{key}" in dropped
    assert migrated(config.to_toml()) == (config, set())


def test_only_the_users_changes_to_a_full_file_are_applied():
    text = edited("radio", taps=12, mu=0.02, s="{ width = 14, frac = 11 }")
    changes = {"taps": 12, "mu": 0.02, "formats": {"s": {"width": 14, "frac": 11}}}
    assert migrated(text)[0] == Config.preset("radio").replace(**changes, **OLD_SPLINE)


def test_a_word_of_the_adaptation_may_be_wider_than_todays_but_not_narrower():
    text = 'version = 1\nextends = "live"\n[formats]\nw = { width = 32, frac = 28 }\nq.width = 9'
    config, dropped = migrated(text)
    assert config == Config.preset("live").replace(formats={"w": {"width": 32, "frac": 28}})
    assert dropped == {"formats.q"}


def test_a_control_brings_the_format_that_it_needs():
    text = 'version = 1\nextends = "live"\ncontrols.mu = 3.5\nformats.mu = { width = 4, frac = 2 }'
    assert migrated(text)[0].controls.mu == 3.5


def test_a_switch_on_papers_preset_gives_the_tracking_law_without_papers_steps():
    config, dropped = migrated("version = 1\nstructure.guard = true\ncontrols.tau = 100")
    assert config == Config.preset("live").replace(**OLD_SPLINE | {"knot_spacing": 1 / 4})
    assert dropped == {"controls.tau"}


def test_with_every_switch_off_a_file_keeps_all_its_values():
    switches = "trend", "gain_control", "online_bin_gains", "step_control", "guard", "recovery"
    text = edited("small", **dict.fromkeys(switches, "false"))
    (config, dropped), old = migrated(text), tomllib.loads(text)
    today = tomllib.loads(config.to_toml())
    assert (config.structure.tracking, dropped) == (False, set())
    assert today["controls"] == old["controls"]
    for name, row in config.table.items():
        if row.used and name in config.structure.formats:
            assert today["formats"][name] == old["formats"][name]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("structure.guard = 'false'", "true or false"),
        ("time_constants.geer = 3", "did you mean 'gear'"),
        ("formats.q.width = 'wide'", "formats.q.width"),
        ("controls.mu = 'fast'", "controls.mu"),
        ("structure.taps = 3", "structure.taps"),
    ],
)
def test_a_mistake_in_a_tracking_file_is_refused_and_not_dropped(line, message):
    with pytest.raises(InputError, match=message):
        Config.from_toml(f'version = 1\nextends = "live"\n{line}')


def test_the_command_names_what_it_drops_in_one_line(capsys):
    warnings.simplefilter("default")
    assert main(["config", "--config", str(FOLDER / "0.1.0/partial/extends_small.toml")]) == 0
    printed, complaint = capsys.readouterr()
    (line,) = complaint.splitlines()
    assert "controls.bin_gain_log2" in line
    assert printed.startswith('version = 2\nextends = "small"\n')


def opened(path):
    """The configuration that a stored state belongs to, and the core's part of that state."""
    saved = read_json(path)
    return Config.load(FULL[path.stem.split("-")[0]]), saved.get("canceller", saved)


@pytest.mark.parametrize("path", TRACKING_STATES, ids=label)
@pytest.mark.parametrize("spare_bits", [0, 2])
def test_what_was_learnt_carries_over_in_todays_formats(path, spare_bits):
    config, saved = opened(path)
    w = config.structure.formats["w"]
    wider = {"width": w.width + spare_bits, "frac": w.frac + spare_bits}
    core = Canceller(config.replace(formats={"w": wider}), saved["arithmetic"])
    cold = core.save_state()["values"]
    core.process(*runs.capture("another", 100))
    core.load_state(saved)
    values = core.save_state()["values"]
    assert {name for name in cold if values[name] != cold[name]} <= {*LEARNT, "dc"}
    for name in set(LEARNT) & saved["values"].keys():
        lsb, frac = core.config.table[name].span.lsb, saved["structure"]["formats"][name]["frac"]
        learnt = np.multiply(saved["values"][name], 2.0**-frac)
        np.testing.assert_allclose(np.multiply(values[name], lsb), learnt, 0, lsb / 2, err_msg=name)


def test_an_old_curve_is_resampled_at_the_presets_knots():
    config, saved = opened(FOLDER / "0.1.0/states/live-fixed-command.json")
    x, y = runs.capture("second", 500)
    curves = []
    for each in (config, migrated('version = 1\nextends = "live"')[0]):
        core = Canceller(each)
        core.load_state(saved)
        curves.append(core.trace(x, y, freeze=True, signals=["curve"])["curve"])
    assert each == Config.preset("live") != config
    assert power_db(curves[0] - curves[1]) < power_db(curves[0]) - 20


def test_a_state_of_the_old_default_preset_loads_into_todays():
    config, saved = opened(FOLDER / "0.1.0/states/live-fixed-command.json")
    cores = Canceller(config), Canceller()
    for core in cores:
        core.load_state(saved)
    assert cores[1].weights.any()
    np.testing.assert_array_equal(cores[0].weights, cores[1].weights)


@pytest.mark.parametrize("path", [p for p in TRACKING_STATES if "command" in p.stem], ids=label)
def test_a_state_file_gives_the_command_a_warm_start(path, tmp_path):
    def error_db(*flags):
        assert main([str(word) for word in (*words, *flags)]) == 0
        return power_db(np.fromfile(out, "<c8")[:1000].astype(complex))

    out, config = tmp_path / "out.cf32", FULL[path.stem.split("-")[0]]
    words = "cancel", *runs.capture_flags(tmp_path, "second"), "--config", config, "--out", out
    assert error_db("--load-state", path) < error_db() - 1


def test_a_short_curve_is_stretched_and_gives_the_same_replica():
    """The stored state, with r and its knots made 16 times smaller."""
    config, saved = opened(FOLDER / "0.1.0/states/small-float-python.json")
    short = copy.deepcopy(saved)
    short["structure"]["knot_spacing"] /= 16
    a, b = np.array(saved["values"]["ab"])
    short["values"]["ab"] = [16 * (a - 3 * b) + 3 * 256 * b, 256 * b]
    short["values"]["w"] = np.divide(saved["values"]["w"], 4)
    stretched = migrated(edited("small", knot_spacing=1 / 16))[0]
    assert stretched.structure.knot_spacing == 1 / 2
    x, y = runs.capture("second", 500)
    replicas = []
    for each, state in ((config, saved), (stretched, short)):
        core = Canceller(each, "float")
        core.load_state(state)
        trace = core.trace(x / 2, y, freeze=True, signals=["replica"])
        replicas.append(trace["replica"])
    assert abs(replicas[0]).max() > 0.01
    np.testing.assert_allclose(*replicas, atol=1e-9)


@pytest.mark.parametrize(
    ("config", "damage", "message"),
    [
        (Config.preset("paper"), None, "it had the tracking law"),
        (Config.preset("live").replace(taps=12), None, "structure.taps was 16, and is 12"),
        (Config.preset("live"), lambda s: s["values"].pop("q"), "save it again"),
        (Config.preset("live"), lambda s: s["values"]["w"].pop(), "shape"),
        (Config.preset("live"), lambda s: s["structure"].update(formats=3), "save it again"),
        (Config.preset("live"), lambda s: s.update(arithmetic="float"), "another arithmetic"),
    ],
)
def test_an_old_state_that_does_not_fit_is_refused(config, damage, message):
    _, saved = opened(FOLDER / "0.1.0/states/live-fixed-command.json")
    if damage:
        damage(saved)
    with pytest.raises(InputError, match=message):
        Canceller(config).load_state(saved)


def real_writes(path, text):
    """The last value that each word gets."""
    config = Config.from_toml(text)
    registers = register_map(config)
    writes = read_writes(path, registers, 240, registers_of_version_1(config, text))
    return {(w.register, w.word): w.value * registers[w.register].span.lsb for w in writes}


@pytest.mark.parametrize("folder", stored("export"), ids=label)
@pytest.mark.parametrize("converted", [False, True])
def test_stored_writes_keep_the_values_of_the_controls(folder, converted):
    text = (folder / "wsaf_core.toml").read_text("utf-8")
    old = tomllib.loads(text)["controls"]
    text = Config.from_toml(text).to_toml() if converted else text
    values = real_writes(folder / "writes.csv", text)
    for name in "mu", "tau", "rho", "notch":
        assert values[name, 0] == pytest.approx(old[name], rel=1e-3), name


def test_stored_writes_load_what_a_stored_state_does(tmp_path):
    saved = read_json(FOLDER / "0.2.0/states/radio-fixed-command.json")["canceller"]
    names = [name for name in LEARNT if name in saved["values"]]
    rows = [(n, k, code) for n in names for k, code in enumerate(np.ravel(saved["values"][n]))]
    lines = [f"0,{name}[{word}],{code}" for name, word, code in rows]
    (tmp_path / "w").write_text("\n".join(["# wsaf writes 1", *lines, "0,command,load"]))
    core = Canceller(Config.preset("radio"))
    core.load_state(saved)
    values = real_writes(tmp_path / "w", core.config.to_toml())
    assert len(saved["values"]["q"]) != core.config.structure.control_points
    for name in names:
        expected = np.ravel(core.learnt_codes(name)) * core.config.table[name].span.lsb
        assert expected.any()
        assert [values[name, word] for word in range(len(expected))] == expected.tolist(), name


@pytest.mark.parametrize(
    ("preset", "heading", "code", "mu"),
    [
        ("radio-nr", "# wsaf writes 1", 1280, 0.078125),
        ("radio-nr", "# wsaf writes 2", 320, 0.078125),
        ("live", "", 128, 0.03125),
        ("paper", "# wsaf writes 1", 1024, 1 / 64),
    ],
)
def test_only_writes_of_version_1_to_a_tracking_core_change(preset, heading, code, mu, tmp_path):
    (tmp_path / "w").write_text(f"{heading}\n0,mu,{code}\n0,command,commit\n")
    assert real_writes(tmp_path / "w", Config.preset(preset).to_toml())["mu", 0] == mu
