"""The default stimulus reaches the corners, and both checks of an exported folder can fail."""

import json
import re
import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from wsaf_model import Canceller, Config
from wsaf_sim.cli import main
from wsaf_sim.cosim.cosimulate import cosimulate
from wsaf_sim.cosim.coverage import CoverageMeter
from wsaf_sim.cosim.episodes import Episodes
from wsaf_sim.cosim.stimulus import Burst, Stimulus
from wsaf_sim.cosim.stress import coverage_of, stress
from wsaf_sim.cosim.under_test import Sources
from wsaf_sim.export.regression import random_use, regression
from wsaf_sim.export.testbench import Testbench
from wsaf_sim.export.vectors import Vectors

CONFIG = Config.preset("paper").replace(taps=4, control_points=8, converters=True)
SAMPLES = 600


def test_the_meter_sees_the_overflows_that_the_model_counts():
    episodes, meter = Episodes(CONFIG, np.random.default_rng(5)), CoverageMeter(CONFIG)
    for _ in range(30):
        episode, model = episodes.extremes(100), Canceller(CONFIG)
        model.load_learnt(**episode[0].learnt)
        for burst in episode:
            model.set_controls(**asdict(burst.controls))
            model.process_codes(**burst.inputs())
        unseen = Burst(*np.zeros((2, meter.unseen, 2), np.int64), CONFIG.controls)
        reached = meter.coverage(meter.crossings([*episode, unseen])).saturations
        seen = {goal.split()[0] for goal, met in reached.items() if met}
        assert seen == {name for name, count in model.overflows.items() if count}


def test_the_stress_of_paper_passes_every_end_that_can_be_passed(paper):
    coverage = coverage_of(stress(paper))
    assert [goal for goal, met in (coverage.events | coverage.saturations).items() if not met] == []
    assert {"w low", "w high", "e low", "e high"} <= coverage.saturations.keys()


def test_the_default_regression_reaches_each_event_and_register():
    config = Config.preset()
    events = coverage_of(stress(config)).events
    assert events == {"the limiter": True, "the guard": True, "a restart": True}
    vectors = Vectors(config, *regression(config))
    assert {line[0] for line in vectors} == set("viowrxe")
    assert [name for name, varied in vectors.varied().items() if not varied] == []


def test_silence_covers_nothing(paper):
    silence = Burst(*np.zeros((2, 200, 2), np.int64), paper.controls)
    line = str(coverage_of(Stimulus(paper, (silence,))))
    assert line.startswith("0 of ")
    assert line.endswith("not the limiter")


def test_every_named_signal_follows_a_load():
    stimulus = stress(CONFIG).first(SAMPLES)
    assert any(burst.learnt for burst in stimulus.bursts)
    verdict = cosimulate(stimulus, "icarus", deep=True)
    assert verdict.first is None, verdict.explanation()


def test_a_kept_run_has_its_loads_and_one_of_version_1_opens(tmp_path):
    def loads(stimulus):
        return [{n: codes.tolist() for n, codes in b.learnt.items()} for b in stimulus.bursts]

    stimulus = stress(CONFIG).first(SAMPLES)
    stimulus.save(tmp_path)
    assert loads(Stimulus.load(tmp_path)) == loads(stimulus)
    plan = json.loads((tmp_path / "stimulus.json").read_text()) | {"version": 1}
    for burst in plan["bursts"]:
        del burst["learnt"]
    (tmp_path / "stimulus.json").write_text(json.dumps(plan))
    assert len(Stimulus.load(tmp_path)) == SAMPLES


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    root = tmp_path_factory.mktemp("regression")
    (root / "mine.toml").write_text(CONFIG.to_toml())
    flags = "--config", str(root / "mine.toml"), "--prefix", "acme", "--out", str(root / "ip")
    assert main(["generate", *flags]) == 0
    return root / "ip"


@pytest.fixture
def folder(exported, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(exported, Path("ip"))


def plant(folder, files, pattern, replacement):
    planted = 0
    for path in folder.glob(f"acme_{files}.v"):
        text, count = re.subn(pattern, replacement, path.read_text())
        path.write_text(text)
        planted += count
    assert planted


def sim(capsys, *flags):
    status = main(["sim", "--verilog=ip", "--simulator=icarus", f"--samples={SAMPLES}", *flags])
    return status, capsys.readouterr()


def play(folder, beats):
    design = Sources(folder).below("wsaf_converters")
    bench = Testbench(CONFIG, design, "icarus", with_wrapper=True)
    return bench.play(Vectors(CONFIG, *regression(CONFIG, beats)))


def test_a_folder_is_checked_against_its_own_configuration(folder, capsys):
    status, printed = sim(capsys)
    assert status == 0
    assert re.search(
        r"^Coverage: \d+ of \d+ saturations, .*the limiter, .*\d+ of \d+ registers, .* wrapper$",
        printed.out,
        re.M,
    )


@pytest.mark.parametrize("flag", ["--preset=paper", "--clocks-per-sample=2"])
def test_a_flag_that_contradicts_the_folder_is_refused(folder, flag, capsys):
    status, printed = sim(capsys, flag)
    assert status == 2
    assert f"{flag.split('=')[0]} names another core" in printed.err


@pytest.mark.parametrize(
    "fault",
    [
        ("*", r"\? (\d+'h[8421]0+) : (\d+'h[731]?f+);", r"? \2 : \1;"),
        ("limiter", r"assign halve = ", r"assign halve = 1'b0 && "),
    ],
    ids=["saturations to the wrong end", "no limiter"],
)
def test_a_broken_core_fails_both_checks(folder, fault, capsys):
    plant(folder, *fault)
    status, printed = sim(capsys, "--json")
    assert (status, json.loads(printed.out)["mismatches"] > 0) == (1, True)
    assert not play(folder, SAMPLES).passed


def test_the_zeros_of_an_unfilled_delay_line_are_seen(folder):
    plant(folder, "axi_aligner", r"(written\w* \? \w+ : 32'h)0;", r"\g<1>4000;")
    bench = Testbench(CONFIG, Sources(folder).below("wsaf_axi"), "icarus")
    outcome = bench.play(
        Vectors(CONFIG, *random_use(CONFIG, np.random.default_rng(1))), "+beats=90"
    )
    assert not outcome.passed


def test_a_fault_outside_the_core_is_a_mismatch(folder, capsys):
    plant(folder, "converters_pairing", r"\{rx_data, tx_valid", "{~rx_data, tx_valid")
    status, printed = sim(capsys, "--json")
    result = json.loads(printed.out)
    assert (status, result["mismatches"]) == (1, 1)
    assert "a beat is wrong" in result["runs"][0]["testbench"]


@pytest.mark.parametrize(
    "fault",
    [
        ("converters", r"rx_missing, tx_missing, rx_over", "tx_missing, rx_missing, rx_over"),
        ("converters_flags", r"raised & irq_enable", "raised"),
        ("cdc_queue", r"in_ready = !full", "in_ready = 1"),
    ],
    ids=["flags swapped", "no mask", "never full"],
)
def test_the_testbench_runs_the_wrapper(folder, fault):
    plant(folder, *fault)
    outcome = play(folder, 10)
    assert (outcome.passed, outcome.message.startswith("in wsaf_converters")) == (False, True)
