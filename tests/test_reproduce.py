"""`wsaf reproduce`: its trials, tuner, statistics and stored results, and the committed page."""

import json
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image
from scipy import stats

from wsaf_model import InputError
from wsaf_model.radio import Scenario
from wsaf_sim.cli import main
from wsaf_sim.reproduce import claims, figures, measurements, page, results, tuned, tuning
from wsaf_sim.reproduce.curves import CURVES, LEVELS_DBM, PROBES, Variant
from wsaf_sim.reproduce.estimates import Estimate, estimate
from wsaf_sim.reproduce.measurements import FULL, QUICK, Measurement, Plan
from wsaf_sim.reproduce.trials import SYMBOL_EDGES, WINDOW, leakage_taps, trial
from wsaf_sim.support.studies import Study

DOCS = Path(__file__).parents[1] / "docs/paper"
SMALL = Plan((1, 2), runs=3, few_runs=1, allocation_runs=1)


@pytest.fixture(scope="module")
def committed():
    return results.load(DOCS / "results.json", FULL)


@pytest.fixture
def study(tmp_path):
    with Study(tmp_path / "study.sqlite", workers=1, progress=False) as opened:
        yield opened


@pytest.mark.parametrize("variant", [Variant(), Variant(-1, "linear"), Variant(dip=True)])
def test_a_trial_is_the_scenario_at_its_level(variant):
    taps = leakage_taps(3, dip=True) if variant.dip else 3
    link = Scenario(q_scale=variant.q_scale, pa=variant.pa, duplexer=taps, seed=7, leakage_dbm=-10)
    assert_allclose(trial(variant, -10, 3, 7).known.rx, link.generate(1).rx, rtol=0, atol=1e-12)


def test_the_window_is_two_slots_without_the_first_symbol():
    """A symbol is known by its cyclic prefix, which comes again, negated, 2,048 samples later."""
    tx = trial(Variant(), -14, 1, 1).signals.tx
    repeats = np.r_[False, np.isclose(tx[:-2048], -tx[2048:])]
    starts = np.flatnonzero(np.diff(repeats.astype(int)) > 0)
    assert (WINDOW.start, WINDOW.stop) == (starts[1], starts[14])  # a slot has seven symbols
    assert list(SYMBOL_EDGES) == list(starts)


def test_the_references_are_exact_where_their_models_are(monkeypatch):
    weak = measurements.references(CURVES["cio"], {}, 1, 1)
    assert weak["imd2_alone_db"][0] == pytest.approx(10, abs=0.1)  # IMD4 is under the noise
    assert weak["imd2_alone_db"][-1] < 5
    monkeypatch.setattr(measurements, "POLE", 1)
    assert measurements.references(CURVES["cio"], {}, 1, 1)["no_notch_db"][-1] > 9.9


def test_every_measurement_runs_and_is_like_the_committed_one(committed, monkeypatch):
    monkeypatch.setattr(measurements, "ALLOCATIONS", measurements.ALLOCATIONS[3:4])
    wanted = measurements.measurements(FULL)
    assert wanted.keys() == committed.keys()
    once = {m.function.func if "/" in n else n: n for n, m in wanted.items() if "alloc" not in n}
    for name in {*once.values(), "sinr/cio", "sinr/cio-delayed", "sinr/im2lms", "sinr/live"}:
        values, means = wanted[name].function(2, 5), committed[name].means
        assert {k: np.shape(v) for k, v in values.items()} == {
            k: v[1].shape for k, v in means.items()
        }
        if name.removeprefix("sinr/") in PROBES:  # one run differs from their mean by decibels
            runs = [wanted[name].function(2, results.seed_of(2, k)) for k in range(FULL.few_runs)]
            values = {"sinr_db": np.mean([run["sinr_db"] for run in runs], axis=0)}
        if "sinr_db" in values:
            assert_allclose(values["sinr_db"][:4], means["sinr_db"][1, :4], atol=1.5, err_msg=name)
    means = committed["allocation/live"].means["sinr_db"]
    assert_allclose(measurements.allocation(2, 5)["sinr_db"], means[1, :, 3:4], atol=1.5)


def test_every_curve_is_tuned_at_every_level_on_other_seeds(tmp_path):
    table = tuned.load()
    assert {name: tuple(levels) for name, levels in table.items()} == {
        name: LEVELS_DBM for name, curve in CURVES.items() if curve.tuned
    }
    assert results.seed_of(max(FULL.duplexers), FULL.runs) < tuning.FIRST_SEED
    tuned.save(table, tmp_path / "tuned.json")
    assert (tmp_path / "tuned.json").read_text() == tuned.FILE.read_text()


def test_the_tuner_finds_each_levels_peak(study, monkeypatch):
    def hill(search, point):
        return -(np.log(point["mu"] / 1.2**search.level_dbm) ** 2) - np.log(point["xi"] / 3) ** 2

    monkeypatch.setattr(tuning.Search, "sinr_db", hill)
    for level, found in tuning.tune(study, {"im2lms": CURVES["im2lms"]})["im2lms"].items():
        assert (found["mu"], found["xi"]) == pytest.approx((1.2**level, 3), rel=0.15)


def test_a_point_of_the_search_means_the_same_with_and_without_the_transform():
    """A floor far above the bins' powers only scales the input."""
    run, point = trial(Variant(), -14, 1, 1), {"mu": 0.05, "tau": 200, "xi": 100, "start": 0.02}
    plain = run.output("cio-wsaf", bin_powers=None, constraint="none", **point)
    settings = tuning.settings_at(point | {"bin_floor": 1e4})
    floored = run.output("cio-wsaf", constraint="none", **settings)
    assert run.sinr_db(floored) == pytest.approx(run.sinr_db(plain), abs=0.05)


def test_the_interval_is_students():
    values = np.random.default_rng(1).normal(size=(6, 3))
    assert_allclose(estimate(values)[1:], stats.ttest_1samp(values, 0).confidence_interval())


@pytest.mark.parametrize(
    ("limit", "verdicts"),
    [
        (0, ["Holds", "Does not hold"]),
        (1.5, ["Undecided", "Undecided"]),
        (4, ["Does not hold", "Holds"]),
    ],
)
def test_a_verdict_needs_the_whole_interval(limit, verdicts):
    claim = claims.Claim("", "", "", Estimate(2, 1, 3))
    bounded = replace(claim, at_least=limit), replace(claim, at_most=limit)
    assert [c.verdict for c in bounded] == verdicts


def test_a_bound_on_every_level_is_judged_where_it_is_weakest():
    spread, means = np.zeros((2, len(LEVELS_DBM)))
    means[0], spread[3] = 0.4, 1
    by_level = means + np.outer([-1, 0, 1], spread)
    assert claims.largest(by_level)[0].mean == pytest.approx(0.4)
    assert claims.largest(by_level, 0.5)[0].high > 0.5
    assert claims.largest(by_level, 0.3)[0].low > 0.3


def test_settling_ends_with_the_first_symbol_that_stays_near_the_floor():
    nmse = np.maximum(0.5 ** np.arange(27), [[2**-4], [2**-9]])
    nmse[1, 3] = 2**-9
    assert list(claims.settling(nmse)) == list(SYMBOL_EDGES[[5, 10]])


def scaled_seed(scale, duplexer, seed):
    return {"value": [scale * (seed % 1000), duplexer]}


def toys(scale=1):
    return {
        "all": Measurement(partial(scaled_seed, 1), 3),
        "few": Measurement(partial(offset_seed, scale), 2),
    }


def offset_seed(offset, duplexer, seed):
    return {"value": offset + seed % 1000}


def test_only_what_changed_is_measured_again(study, tmp_path):
    path = tmp_path / "results.json"
    path.write_text(results.as_json(SMALL, results.measure(study, SMALL, toys(), {})))
    earlier = results.load(path, SMALL)
    assert earlier["all"].means["value"].tolist() == [[1, 1], [1, 2]]
    assert earlier["few"].means["value"].tolist() == [1.5, 1.5]
    later = results.measure(study, SMALL, toys(10), earlier)
    assert later["all"] is earlier["all"]
    assert later["few"].means["value"].tolist() == [10.5, 10.5]
    longer = results.measure(study, SMALL, {"few": replace(toys()["few"], runs=4)}, earlier)
    assert longer["few"].means["value"].tolist() == [2.5, 2.5]


def test_an_interrupted_run_resumes(study, monkeypatch):
    def interrupt(duplexer, run):
        if duplexer == 2:
            raise KeyboardInterrupt
        return 1000 * duplexer + run

    with monkeypatch.context() as patch:
        patch.setattr(results, "seed_of", interrupt)
        with pytest.raises(KeyboardInterrupt):
            results.measure(study, SMALL, toys(), {})
    before = study.computed
    results.measure(study, SMALL, toys(), {})
    assert study.computed - before == SMALL.runs


def test_the_committed_page_shows_the_committed_results(committed):
    text = (DOCS / "README.md").read_text("utf-8")
    assert page.filled(text, committed) == text, "run `make paper`"
    assert all(claim.statement in text for claim in claims.claims(committed))


def replay(means, duplexer, seed):
    return {name: value[duplexer - 1] for name, value in means.items()}


@pytest.fixture
def reproduce(tmp_path, monkeypatch, committed):
    """The command, with the committed means in place of minutes of measurement."""
    replays = {n: Measurement(partial(replay, r.means), 1) for n, r in committed.items()}
    monkeypatch.setattr(measurements, "measurements", lambda plan: replays)
    monkeypatch.setenv("WSAF_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    return lambda *flags: main(["reproduce", "--workers=1", *flags])


def test_the_command_writes_the_page_and_keeps_text_around_its_tables(
    reproduce, capsys, monkeypatch
):
    assert reproduce("--quick") == 0
    folder = Path("build/paper-quick")
    assert {path.name for path in folder.iterdir()} == {path.name for path in DOCS.iterdir()}
    assert all(Image.open(path).width >= 800 for path in folder.glob("*.png"))
    assert results.load(folder / "results.json", QUICK)
    text = (folder / "README.md").read_text("utf-8") + "\nA note.\n"
    assert "3 duplexers" in text
    drawn = {name: (folder / name).read_bytes() for name in figures.DRAWINGS}
    monkeypatch.setattr(figures, "figures", lambda _: drawn)  # drawing takes seconds
    (folder / "README.md").write_text(text.replace("3 duplexers", "some"), "utf-8")
    assert reproduce("--quick") == 0
    assert (folder / "README.md").read_text("utf-8") == text
    assert "nothing new" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("README.md", "# Mine", "is not from `wsaf reproduce`"),
        ("results.json", "[1]", "is not a version 1 file"),
        ("results.json", json.dumps({"version": 2}), "is not a version 1 file"),
        ("results.json", None, "another number of duplexers"),
        ("nmse.png", "mine", "is not from `wsaf reproduce`"),
    ],
)
def test_other_files_are_never_replaced(reproduce, tmp_path, capsys, name, content, cause):
    path = tmp_path / name
    shutil.copy(DOCS / name, path) if content is None else path.write_text(content)
    before = path.read_bytes()
    assert reproduce("--quick", "--out=.") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert path.read_bytes() == before


def test_damaged_results_are_refused(tmp_path):
    path = tmp_path / "results.json"
    path.write_bytes((DOCS / "results.json").read_bytes()[:5000])
    with pytest.raises(InputError, match="move it away"):
        results.load(path, FULL)
