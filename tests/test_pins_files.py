"""What users stored with a release opens whole, and means what it meant."""

import csv
import shutil
import sqlite3
import subprocess
import tomllib
from contextlib import closing

import numpy as np
import pytest
from released import broken, hardware, label, read_json, runs, stored
from released.commands import lost_keys, wsaf

from wsaf_model import Config
from wsaf_sim.support.tools import find_simulator


def keys_of(text):
    return {name: table for name, table in tomllib.loads(text).items() if name != "version"}


def assert_same_samples(today, released, name=""):
    """Close enough for another libm, and far closer than the last bit of any port."""
    today, released = runs.numbers(today), runs.numbers(released)
    scale = abs(released[:-1]).max()
    np.testing.assert_allclose(today[:-1], released[:-1], 0, 1e-6 * scale, err_msg=name)
    np.testing.assert_allclose(today[-1], released[-1], 1e-6, err_msg=name)


@pytest.mark.parametrize("path", stored("configurations/*") + stored("partial/*"), ids=label)
def test_a_configuration_means_what_it_meant(path):
    full = path.parents[1] / "resolved" / path.name if path.parent.name == "partial" else path
    config = Config.load(path)
    assert broken(keys_of(full.read_text("utf-8")), keys_of(config.to_toml())) == []
    assert hardware.identity(config) == hardware.identity(Config.load(full))


@pytest.mark.parametrize("path", stored("states/*.json"), ids=label)
def test_a_saved_state_continues_as_it_did(path, tmp_path):
    *run, saved_by = path.stem.rsplit("-", 2)
    if saved_by == "python":
        output = runs.continued_by_python(*run, read_json(path))
    else:
        output = runs.cancel_command(tmp_path, "second", *run, "--load-state", path)
    assert_same_samples(output, read_json(path.parents[1] / "continued.json")[path.name])


@pytest.mark.parametrize("path", stored("scenarios.json"), ids=label)
def test_scenarios_give_the_samples_that_they_gave(path):
    today = runs.scenarios(path.parent)
    for name, released in read_json(path).items():
        assert_same_samples(today[name], released, name)


@pytest.mark.parametrize("path", stored("*.study"), ids=label)
def test_a_study_opens_and_keeps_its_rows_and_a_sweep_its_keys_and_columns(path, tmp_path):
    def rows():
        with closing(sqlite3.connect(copy)) as database:
            return set(database.execute("SELECT key, result FROM results"))

    copy = shutil.copy(path, tmp_path / "study")
    before = rows()
    summary = runs.sweep_command(tmp_path, copy)
    assert set() < before <= rows()
    assert lost_keys("explore sweep", summary) == []
    released, today = (
        list(csv.reader(file.read_text("utf-8").splitlines()))
        for file in (path.with_suffix(".csv"), tmp_path / "s.csv")
    )
    assert today[0][: len(released[0])] == released[0]
    assert [row[:2] for row in today] == [row[:2] for row in released]


@pytest.fixture(scope="module", params=stored("export"), ids=label)
def folders(request, tmp_path_factory):
    """A released folder, and a copy of it that `wsaf generate` has brought up to date."""
    old = request.param
    new = shutil.copytree(old, tmp_path_factory.mktemp("export") / "ip")
    wsaf("generate", "--config", old / "wsaf_core.toml", "--out", new)
    return old, new


def test_an_exported_folder_keeps_its_files_ports_and_names(folders):
    old, new = folders
    released, today = read_json(old.with_suffix(".json")), hardware.exported(new)
    assert broken(released, today) == []
    for top in hardware.TOPS:
        assert today.get(top) == released.get(top)


@pytest.mark.parametrize("testbench", [0, 1], ids=["the released testbench", "today's"])
def test_released_vectors_pass_on_the_verilog_of_today(folders, testbench):
    bench = folders[testbench] / "tb/wsaf_tb.v"
    place = {"cwd": folders[1], "env": find_simulator("icarus").env()}
    build = ["iverilog", "-g2005", "-o", "tb.vvp", "-s", "wsaf_tb", "-f", "wsaf.f", bench]
    subprocess.run(build, check=True, **place)
    play = ["vvp", "tb.vvp", "+vectors=vectors.txt"]
    run = subprocess.run(play, capture_output=True, text=True, **place)
    assert (run.returncode, run.stdout[:5]) == (0, "PASS:"), run.stdout


def test_a_released_stimulus_gives_the_same_vectors(folders):
    """But for reads of registers that have been added."""
    old, new = folders
    files = "--stimulus", old / "beats.csv", "--writes", old / "writes.csv"
    wsaf("vectors", "--config", old / "wsaf_core.toml", *files, "--out", new / "again.txt")
    released, today = (p.read_text().splitlines() for p in (old / "vectors.txt", new / "again.txt"))
    read = {line.split()[1] for line in released if line.startswith("r ")}
    assert [n for n in today if not n.startswith("r ") or n.split()[1] in read] == released
