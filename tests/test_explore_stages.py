"""The stages of a search, on losses that are known. test_explore_command.py runs whole searches."""

from types import SimpleNamespace

import numpy as np
import pytest

from wsaf_model.radio import Conditions
from wsaf_sim.explore import Study, Suite, knees, losses, searching
from wsaf_sim.explore.descent import Descent
from wsaf_sim.explore.knobs import Knob, trimmed
from wsaf_sim.explore.losses import Budget, Yardstick
from wsaf_sim.explore.offers import Offer

BUDGET = Budget(0.1, 0.3, 0.1)
SUITE = Suite.of_conditions({name: [Conditions()] for name in "abcdefgh"}, long_ms=2)
WORDS = "u", "s", "phi", "v"


@pytest.fixture
def cuts(paper):
    """The fraction bits that a configuration has fewer than `paper`, by signal."""
    return lambda config: {
        name: paper.table[name].span.frac - config.table[name].span.frac for name in (*WORDS, "w")
    }


@pytest.fixture
def yardstick(tmp_path, paper, cuts, monkeypatch):
    """Makes one on which a run loses `loss_db(cuts, name of the case)`."""

    def make(loss_db):
        def scores(study, cases, engines, label, only=None):
            names = [cases[run].name for run in only or range(len(cases))]
            rows = [(cuts(config), arithmetic == "fixed") for config, arithmetic in engines]
            return -np.array([[fixed * loss_db(cut, n) for n in names] for cut, fixed in rows])

        monkeypatch.setattr(losses, "scores", scores)
        return Yardstick(study, SUITE.draws(3), SUITE.long_runs(), paper, "")

    with Study(tmp_path / "study", workers=1) as study:
        yield make


def offers(harms):
    return {Knob(name, "bottom"): Offer(0.01, harms) for name in WORDS}


@pytest.mark.parametrize(
    "harm_db",
    [dict.fromkeys("abcdefgh", 0.2), {"f": 0.35}, {"long run": 0.2}],
    ids=["every run", "one case", "the long run"],
)
def test_the_descent_blames_the_knob_whose_knee_was_missed(paper, yardstick, harm_db):
    seen = yardstick(lambda cut, case: (cut["phi"] > 2) * harm_db.get(case, 0))
    descent = Descent(paper, offers([(0, 0)] * 5), seen)
    descent.go(BUDGET, 3)
    assert list(descent.path[-1].turns.values()) == [4, 4, 2, 4]


def test_a_move_that_merely_passes_the_budget_is_tried_shorter_with_no_blame(paper, yardstick):
    curve = [0, 0.001, 0.005, 0.024, 0.096]
    seen = yardstick(
        lambda cut, case: (case != "long run") * sum(1.2 * curve[cut[w]] for w in WORDS)
    )
    descent = Descent(paper, offers([(db, 0) for db in curve]), seen)
    descent.go(BUDGET, 2)
    assert not BUDGET.allows(descent.measured[1].loss)
    assert descent.probes == 0
    assert list(descent.path[-1].turns.values()) == [2] * 4


@pytest.mark.parametrize(("late", "turns"), [(True, 3), (False, 6)])
def test_a_knee_that_shows_late_is_found_on_the_long_runs(paper, cuts, monkeypatch, late, turns):
    def trial_of(case, _):
        knee = {"short": 6, "long": 3}[case]
        return SimpleNamespace(score_db=lambda config, _: -0.05 * 4 ** (cuts(config)["s"] - knee))

    monkeypatch.setattr(knees, "trial_of", trial_of)
    prober = knees.Prober(paper, [("short", 0)], [("long", 0)], 0.1)
    bracket = knees.Bracket(Knob("s", "bottom"), 0, 2, 8, 1, late)
    curve = prober.curve(bracket, prober.probe(bracket))
    assert len(curve) - 1 == turns
    assert max(curve[-1]) == pytest.approx(0.05)


@pytest.mark.parametrize(("next_cost", "judged"), [(9, [0, -1]), (0.5, [0, 0, -1])])
def test_a_winner_that_fails_late_gets_longer_accumulators_unless_a_finalist_is_cheaper(
    paper, cuts, yardstick, monkeypatch, next_cost, judged
):
    following = trimmed(paper, {Knob("s", "bottom"): -1})

    def costs(study, configs, label):
        totals = (next_cost * -cuts(each)["s"] - cuts(each)["w"] for each in configs)
        return [SimpleNamespace(total=total) for total in totals]

    monkeypatch.setattr(searching, "costs", costs)
    seen = yardstick(lambda cut, case: float(case == "long run" and cut["w"] >= 0))
    found = list(searching.judge_in_turn([paper, following], BUDGET, seen, seen))
    assert [cuts(each.config)["w"] for each in found] == judged
    assert found[-1].fresh_loss.long_db == 0
    assert found[-1].config.table["s"].format == paper.table["s"].format


def test_a_start_that_is_too_narrow_is_widened_first(tmp_path, paper):
    narrow = trimmed(paper, {Knob("s", "bottom"): 8})
    suite = Suite.of_conditions({"on": [Conditions()]}, long_ms=2)
    with Study(tmp_path / "study", workers=1) as study:
        seen = Yardstick(study, suite.draws(2), suite.long_runs(), narrow, "")
        wide, _ = searching._wide_enough(narrow, seen, BUDGET.times(2))
        assert seen.loss(narrow).mean_db > 0.2 > 2 * seen.loss(wide).mean_db


def test_a_start_that_loses_a_little_gets_only_longer_accumulators(paper, cuts, yardstick):
    seen = yardstick(lambda cut, case: 0.03 * 4 ** cut["w"])
    wide, tries = searching._wide_enough(paper, seen, BUDGET)
    assert (cuts(wide), tries) == (dict.fromkeys(WORDS, 0) | {"w": -1}, 1)
