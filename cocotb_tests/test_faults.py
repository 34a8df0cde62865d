"""Faults planted in the RTL must be found, named, and repeatable."""

import json
import re
import shlex
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

from wsaf_rtl.core import plan_of
from wsaf_rtl.emit.verilog import generate_verilog
from wsaf_rtl.lib.fixed import Complex
from wsaf_rtl.lib.pipeline import Pipeline
from wsaf_sim.cli import main
from wsaf_sim.cosim.cosimulate import cosimulate
from wsaf_sim.support.builds import verilog_for, write_sources

from .configurations import CONFIGURATIONS
from .functional_coverage import stress
from .test_folding import FIVE_TAPS

CONFIG = CONFIGURATIONS["smallest"]


@pytest.fixture(autouse=True)
def _no_plan_outlives_its_fault():
    plan_of.cache_clear()
    yield
    plan_of.cache_clear()


def with_format(monkeypatch, name, **rule):
    """Gives the RTL another rule for one point."""
    row_of = Pipeline.row

    def faulty_row(pipeline, signal):
        row = row_of(pipeline, signal)
        return replace(row, format=replace(row.format, **rule)) if signal.name == name else row

    monkeypatch.setattr(Pipeline, "row", faulty_row)


def with_input_changed(monkeypatch, signal, step, change):
    """Applies `change(pipeline, value)` in the RTL, where `step` takes `signal`."""
    get = Pipeline.get

    def faulty_get(pipeline, taken, at, earlier=0):
        value = get(pipeline, taken, at, earlier)
        return change(pipeline, value) if (taken.name, at.name) == (signal, step) else value

    monkeypatch.setattr(Pipeline, "get", faulty_get)


def wrong_rounding(monkeypatch):
    with_format(monkeypatch, "s", rounding="floor")


def missing_saturation(monkeypatch):
    with_format(monkeypatch, "w_step", overflow="wrap")


def extra_delay(monkeypatch):
    with_input_changed(monkeypatch, "y", "e", lambda p, y: p.previous("late", y))


def wrong_sign(monkeypatch):
    def conjugate(pipeline, step):
        return Complex(step.re, -step.im)

    with_input_changed(monkeypatch, "w_step", "dw_operands", conjugate)


def planted(fault, monkeypatch, config=CONFIG):
    fault(monkeypatch)
    return written(generate_verilog(config))  # not through the cache, which must stay sound


def written(verilog):
    folder = Path("faulty rtl").absolute()
    folder.mkdir()
    write_sources(verilog, folder)
    return folder


@pytest.mark.parametrize(
    ("fault", "signal"),
    [
        (wrong_rounding, "s."),
        (missing_saturation, "w_step."),
        (extra_delay, "e."),
        (wrong_sign, "dw["),
    ],
)
@pytest.mark.parametrize(
    "config", [CONFIG, pytest.param(FIVE_TAPS, marks=pytest.mark.slow)], ids=["plain", "folded"]
)
def test_the_first_wrong_signal_is_named(fault, signal, config, simulator, monkeypatch):
    sources = planted(fault, monkeypatch, config)
    verdict = cosimulate(stress(config, tries=6)[0], simulator, sources=sources)
    assert verdict.first.signal.startswith(signal)
    assert int(verdict.first.model) != int(verdict.first.rtl)
    waveform = verdict.waveform.read_text()
    assert "$scope module rtl" in waveform
    assert "$scope module model" in waveform


def test_a_lost_output_is_found(simulator):
    verilog, file = dict(verilog_for(CONFIG)), "wsaf_stream.v"
    verilog[file] = verilog[file].replace("assign in_ready = ", "assign in_ready = 1; // ")
    verdict = cosimulate(stress(CONFIG, tries=6)[0], simulator, sources=written(verilog))
    assert verdict.first.signal.startswith("out")


@pytest.mark.parametrize("simulator", ["icarus", "native"])
def test_the_command_fails_and_says_how_to_repeat_it(simulator, monkeypatch, capsys):
    Path("config.toml").write_text(CONFIG.to_toml())
    folder = planted(wrong_sign, monkeypatch)
    words = ["--config", "config.toml", "--verilog", str(folder), "--samples", "500"]
    assert main(["sim", "--simulator", simulator, *words]) == 1
    said = dict(line.split(": ", 1) for line in capsys.readouterr().out.splitlines()[-3:])
    assert Path(said["Waveform"]).stat().st_size

    assert main([*shlex.split(said["Repeat with"])[1:], "--json"]) == 1
    again = json.loads(capsys.readouterr().out)["runs"][0]["first_mismatch"]
    assert again["signal"].startswith("dw[")
    assert said[
        simulator
    ] == "First mismatch: sample {sample}, {signal}: model {model}, RTL {rtl}".format(**again)


def test_an_open_port_is_found_even_with_nowhere_to_keep_the_run(simulator, monkeypatch):
    verilog = dict(verilog_for(CONFIG))
    verilog["wsaf_core.v"] = re.sub(r"\.q\(\w+\)", ".q()", verilog["wsaf_core.v"])
    Path("build").touch()
    monkeypatch.setattr(tempfile, "tempdir", str(Path.cwd()))
    stimulus = stress(CONFIG, tries=0)[0]
    verdict = cosimulate(stimulus, simulator, sources=written(verilog))
    assert verdict.first.signal == "q[0].re"
    assert verdict.waveform.exists()
