import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from cocotb_tests.configurations import CONFIGURATIONS
from wsaf_model import Config
from wsaf_sim import cancel
from wsaf_sim.captures import open_capture, write_capture
from wsaf_sim.cli import main

SMALL = ["--preset", "small"]  # whose builds other tests share
FILES = ["--tx", "tx.cf32", "--rx", "rx.cf32"]


@pytest.fixture(autouse=True)
def _captures(tmp_path, monkeypatch, signals):
    monkeypatch.chdir(tmp_path)
    signals.tx[:70000].astype("<c8").tofile("tx.cf32")
    signals.rx[:70000].astype("<c8").tofile("rx.cf32")


@pytest.fixture
def summary(capsys):
    def run(*words):
        assert main([*words, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_cancel_writes_what_python_gives_and_repeats_from_its_json(summary):
    first = summary("cancel", *FILES, "--out", "a.cf32")
    flags = [f"--{key.replace('_', '-')}={first[key]}" for key in ("delay", "tx_gain", "rx_gain")]
    assert summary("cancel", *FILES, "--out", "b.sigmf-meta", *flags) == first
    expected = cancel(np.fromfile("tx.cf32", "<c8"), np.fromfile("rx.cf32", "<c8")).output
    assert Path("a.cf32").read_bytes() == expected.astype("<c8").tobytes()
    assert (open_capture("b.sigmf-meta")[:] == open_capture("a.cf32")[:]).all()
    assert first["power_after_db"] < first["power_before_db"] - 7


def test_cancel_prints_the_powers(capsys):
    assert main(["cancel", *FILES, "--out", "a.cf32"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line[:12].strip() for line in lines[2:4]] == ["Power before", "Power after"]


def test_cancel_does_not_wait_for_what_it_does_not_need():
    words = ["cancel", *FILES, "--out", "a.cf32", "--json"]
    slow = {"amaranth", "numba", "scipy", "tqdm", "wsaf_model.radio", "wsaf_sim.cli.explore"}
    loaded = f"{slow} & set(sys.modules)"
    script = f"import sys, wsaf_sim.cli as c; sys.exit(c.main({words}) or {loaded} or 0)"
    assert not subprocess.run([sys.executable, "-c", script]).returncode


def test_sim_runs_both_simulators(summary):
    Path("core.toml").write_text(CONFIGURATIONS["smallest"].to_toml())
    result = summary("sim", "--config", "core.toml", "--samples", "1500")
    assert [run["simulator"] for run in result["runs"]] == ["icarus", "verilator"]
    assert (result["samples"], result["mismatches"]) == (3000, 0)
    assert result["runs"][0]["sinr_after_db"] == result["runs"][1]["sinr_after_db"]


def test_sim_shows_that_the_hardware_cancels(summary):
    (run,) = summary("sim", *SMALL, "--simulator", "native", "--samples", "1e6")["runs"]
    assert (run["samples"], run["mismatches"]) == (1_000_000, 0)
    assert run["sinr_before_db"] < -8
    assert run["sinr_after_db"] >= run["sinr_early_db"] > 8


def test_sim_on_files(summary):
    (run,) = summary("sim", *SMALL, *FILES, "--sample-rate", "30.72e6", "--simulator", "native")[
        "runs"
    ]
    assert (run["samples"], run["mismatches"]) == (70000, 0)
    assert run["power_after_db"] < run["power_before_db"] - 7


def test_generate_writes_the_modules_and_spares_its_input():
    assert main(["generate", "--preset", "paper", "--out", "a b/rtl"]) == 0
    copy = Path("a b/rtl/wsaf_core.toml")
    assert Config.load(copy) == Config.preset("paper")
    assert "module wsaf_fir (" in Path("a b/rtl/wsaf_fir.v").read_text()
    copy.write_text("version = 1  # mine\n")
    assert main(["generate", "--config", str(copy), "--out", "a b/rtl"]) == 0
    assert copy.read_text() == "version = 1  # mine\n"


def test_config_prints_a_file_that_loads(capsys):
    assert main(["config", "--preset", "paper"]) == 0
    assert Config.from_toml(capsys.readouterr().out) == Config.preset("paper")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "COMMAND"),
        (["cancel", *FILES], "--out"),
        (["cancel", *FILES, "--out", "rx.cf32"], "would overwrite the input"),
        (["cancel", *FILES, "--out", "o.cf32", "--rx-gain", "nan"], "not a positive number"),
        (["cancel", *FILES, "--out", "o.cf32", "--delay", "1.5"], "not a whole number"),
        (["cancel", *FILES, "--out", "o.cf32", "--config", "bad.toml"], "structure.taps is 3"),
        (["cancel", *FILES, "--out", "o.cf32", "--config", "tx.cf32"], "not a TOML"),
        (["cancel", *FILES, "--out", "o.cf32", "--config", "no\nsuch"], "cannot read"),
        (["cancel", "--tx", "tx.cf32", "--rx", "nan.cf32", "--out", "o.cf32"], "sample 2 of"),
        (["sim", "--tx", "tx.cf32"], "go together"),
        (["sim", "--sample-rate", "1e6"], "no effect without --tx"),
        (["sim", "--delay", "1e12"], "--delay"),
        (["sim", "--delay", "9007199254740993"], "is 9007199254740993"),
        (["sim", "--samples", "0"], "--samples"),
        (
            ["sim", "--tx", "tx.cf32", "--rx", "s.sigmf-meta", "--sample-rate", "2e6"],
            "rates differ",
        ),
        (["sim", "--replay", "."], "cannot read"),
        (["sim", "--replay", ".", "--seed", "2"], "leave out --seed"),
        (["sim", "--verilog", "."], "has the module wsaf_core"),
        (["generate", "--out", "tx.cf32"], "is a file"),
        (["generate", "--out", "tx.cf32/rtl"], "'tx.cf32' is a file"),
    ],
)
def test_bad_input_is_one_line_and_nothing_is_written(words, message, capsys):
    Path("bad.toml").write_text("version = 1\nstructure.taps = 3")
    np.array([1, 2, np.nan], "<c8").tofile("nan.cf32")
    with write_capture("s.sigmf-meta", sample_rate=1e6, inputs=[]) as write:
        write([1, 2])
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(words) == 2
    printed = capsys.readouterr()
    (line,) = printed.err.splitlines()
    assert message in line
    assert not printed.out
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_command_starts_without_the_slow_libraries():
    slow = {"numba", "amaranth", "cocotb", "scipy", "asyncio", "matplotlib"}
    script = f"import sys, wsaf_sim.cli as c; c.main([]); print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"set()"
