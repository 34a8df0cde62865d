"""What the tracking law promises, in the golden model."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.live import cases, faults, scenarios, soak
from benchmarks.live.episodes import Episode, draw
from benchmarks.live.trial import Trial
from wsaf_model import Canceller, Config, calibrate
from wsaf_model.radio import SUBFRAME, Conditions, Link, Scenario

LIVE = Config.preset("live")
K_G = LIVE.structure.k_g
BLOCK = 1 << LIVE.structure.time_constants.block
LEARNT = ("w", "q", "ab")


@pytest.fixture(scope="module")
def calibration(signals):
    return calibrate(signals.tx, signals.rx, LIVE)


@pytest.fixture(scope="module")
def trial(signals):
    return Trial.of(signals, LIVE)


@pytest.fixture
def settled(trial):
    core = Canceller(LIVE)
    assert trial.run(core) > 9
    return core


def state(core, *names):
    values = core.save_state()["values"]
    return [values[name] for name in names]


def under(calibration, milliseconds, **conditions):
    return Trial.of(Scenario(seed=2, **conditions).generate(milliseconds), LIVE, calibration)


@pytest.mark.parametrize("errors", cases.GAIN_ERRORS.values(), ids=list(cases.GAIN_ERRORS))
def test_a_gain_off_by_6_db_costs_under_half_a_db(errors):
    assert cases.SETTLED.sinr_db(LIVE, *errors) > cases.SETTLED.sinr_db(LIVE) - 0.5


def test_small_cancels(signals):
    small = Config.preset("small")
    assert Trial.of(signals, small).run(Canceller(small)) > 7.5


def test_the_guard_passes_rx_through_when_there_is_nothing_to_cancel(calibration):
    clean = under(calibration, 3, leakage_dbm=-60, snr_db=20)
    trace = Canceller(LIVE).trace_codes(clean.x, clean.y, signals=["out", "e"])
    assert np.array_equal(trace["out"][SUBFRAME:], clean.y[SUBFRAME:])
    assert not np.array_equal(trace["e"][SUBFRAME:], clean.y[SUBFRAME:])


def test_the_guard_shuts_on_a_ruined_curve(settled, trial):
    faults.scramble(settled, "q", "ab")
    out = settled.process_codes(trial.x[:SUBFRAME], trial.y[:SUBFRAME], freeze=True)
    assert np.array_equal(out[BLOCK:], trial.y[BLOCK:SUBFRAME])


def test_nothing_is_learnt_or_forgotten_while_tx_is_silent(settled, calibration):
    gap, watched = under(calibration, 6, blocks=0), (*LEARNT, "certainty", "restart_count")
    settled.process_codes(gap.x[: 2 * BLOCK], gap.y[: 2 * BLOCK])
    before = state(settled, *watched)
    gap.run(settled)
    assert state(settled, *watched) == before


@pytest.mark.parametrize("names", [(), ("w",), ("q", "ab"), LEARNT], ids=str)
def test_a_ruined_core_recovers_within_3_ms(settled, trial, names):
    faults.scramble(settled, *names) if names else faults.collapse(settled)
    assert trial.run(settled) > 8.5


def test_weak_interference_is_not_restarted(calibration):
    core = Canceller(LIVE)
    assert under(calibration, 12, leakage_dbm=-22).run(core) > 9.8
    assert state(core, "restart_count") == [0]


def test_a_link_without_interference_restarts_every_256_periods(calibration):
    clean = under(calibration, 14, leakage_dbm=-60)
    restart = Canceller(LIVE).trace_codes(clean.x, clean.y, signals=["restart"])["restart"]
    assert set(np.diff(np.flatnonzero(restart))) == {256 * BLOCK}


@pytest.mark.parametrize("preset", ["live", "small", "radio"])
@pytest.mark.parametrize("leakage_dbm", [-60, -20])
@pytest.mark.parametrize(
    "wanted",
    [
        {"wanted_blocks": 1},
        {"wanted_blocks": 1, "wanted_offset_hz": 500e3},
        {"wanted_blocks": 6},
        {"spurs": ((150e3, 0),)},
    ],
    ids=str,
)
def test_no_millisecond_of_a_predictable_signal_is_harmed(preset, leakage_dbm, wanted):
    """Under a narrow Tx, the loop could cancel such a signal with its own recent error."""
    config = Config.preset(preset)
    scenario = Scenario(snr_db=30, blocks=1, leakage_dbm=leakage_dbm, **wanted)
    signals = scenario.generate(3)
    trial = Trial.of(signals, config, last_ms=3, channel=scenario)
    out = trial.decoded(Canceller(config).process_codes(trial.x, trial.y))
    loss = np.subtract(trial.by_millisecond(signals.rx), trial.by_millisecond(out))
    assert loss.max() < 0.3


@pytest.mark.parametrize(("seed", "first_block"), [(36, 70), (96, 70), (97, 20)])
def test_luck_at_predicting_a_narrow_signal_does_not_open_the_guard(seed, first_block):
    narrow = {"blocks": 1, "first_block": first_block, "wanted_blocks": 1}
    link = Scenario(seed=seed, duplexer=seed, leakage_dbm=-60, snr_db=30, **narrow)
    trial = Trial.of(link.generate(2), LIVE)
    assert not Canceller(LIVE).trace_codes(trial.x, trial.y, signals=["subtract"])["subtract"].any()


def test_the_curve_does_not_drift_under_a_narrow_wanted_signal(calibration):
    core = Canceller(LIVE)
    narrow = Trial.of(Scenario(wanted_blocks=6).generate(40), LIVE, calibration, last_ms=30)
    sinr = [narrow.run(core) for _ in range(10)]
    assert sinr[-1] > sinr[0] - 0.2 > 8


def test_the_powers_are_those_of_rx_and_the_error(settled, trial):
    trace = settled.trace_codes(trial.x, trial.y, signals=["y", "e", "rx_power", "error_power"])
    for signal, power in (("y", "rx_power"), ("e", "error_power")):
        expected = np.mean(np.sum((trace[signal] * LIVE.table[signal].span.lsb) ** 2, axis=1))
        assert trace[power].mean() * LIVE.table[power].span.lsb == pytest.approx(expected, rel=0.02)


def test_the_counters_count_samples_and_events():
    core, (x, y) = Canceller(LIVE), np.zeros((2, 100, 2), int)
    x[10, 0], y[20:23, 1] = LIVE.table["x"].span.high, LIVE.table["y"].span.low
    core.process_codes(x, y, freeze=True, clear=np.isin(np.arange(100), (50, 60)))
    counts = ("clip_count", "saturation_count", "limiter_count", "restart_count")
    assert state(core, *counts) == [4, 3, 0, 2]

    core.load_learnt(w=np.full(LIVE.table["w"].shape, round(3 / LIVE.table["w"].span.lsb)))
    core.process_codes(0 * x, 0 * y)
    assert state(core, "limiter_count") == [2]  # ‖w‖₁ is 96 and ρ is 32, and it holds off for 66


def test_bypass_gives_rx_and_goes_on_learning(settled, trial):
    core = Canceller(LIVE)
    assert np.array_equal(core.process_codes(trial.x, trial.y, bypass=True), trial.y)
    assert state(core, *LEARNT) == state(settled, *LEARNT)


def test_clear_returns_to_the_cold_start_and_shuts_the_guard(settled, trial):
    x, y = trial.x[: K_G + 2], trial.y[: K_G + 2]
    out = settled.process_codes(x, y, clear=True)
    assert state(settled, *LEARNT, "age") == state(Canceller(LIVE), *LEARNT, "age")
    assert np.array_equal(out[-1], y[-1])
    assert trial.run(settled) > 9


@pytest.mark.parametrize("seed", range(1, 9))
def test_a_random_scenario_ends_no_worse_than_its_input(seed):
    outcome = scenarios.play(seed, LIVE)
    assert not outcome.harmed
    assert not outcome.diverged


def test_episodes_vary_the_grant_the_levels_the_path_and_the_wanted_signal():
    subframes = [c for seed in range(100) for c in draw(seed).subframes]
    varied = {name for name in vars(Conditions()) if len({vars(c)[name] for c in subframes}) > 1}
    assert varied == {
        *("first_block", "blocks", "qam", "sc_fdma", "leakage_dbm", "duplexer", "gamma"),
        *("tx_gain_db", "pa_gain_db", "rx_gain_db", "clip_dbm"),
        *("snr_db", "wanted_blocks", "fading_hz"),
    }
    assert any(c.blocks == 0 for c in subframes)


def test_the_scenarios_notice_harm(monkeypatch):
    clean = Episode(1, (Conditions(leakage_dbm=-60, snr_db=40),) * 2)
    monkeypatch.setattr(scenarios, "draw", lambda seed: clean)
    assert scenarios.play(1, Config.preset("paper")).harmed


def test_the_soak_fails_when_a_looped_capture_falls_from_its_best():
    assert soak.holds([8.0, 9.5, 9.3, 9.4])
    assert not soak.holds([8.0, 9.5, 9.1, 9.5])


@pytest.mark.parametrize("worse", [{"gains": [3.6]}, {"references": [8.6]}])
def test_the_soak_fails_when_its_end_is_worse(worse):
    lap = soak.Lap([4.0], [9.0])
    assert soak.report([lap] * 4)
    assert not soak.report([lap] * 3 + [replace(lap, **worse)])


def test_the_guard_stays_open_through_a_gap(calibration):
    link = Link(1)
    subframes = [link.subframe(Conditions(blocks=blocks)) for blocks in (10, 10, 0)]
    x = np.concatenate([s.tx for s in subframes]) * calibration.tx_gain
    y = np.concatenate([s.rx for s in subframes]) * calibration.rx_gain
    y = np.r_[np.zeros(LIVE.structure.lead - calibration.delay), y][: len(x)]
    subtract = Canceller(LIVE).trace(x, y, signals=["subtract"])["subtract"]
    assert subtract[-SUBFRAME // 2 :].all()


def test_the_curve_does_not_chase_a_dc_that_the_notch_keeps_out_of_the_replica(settled, trial):
    offset = round(0.05 / LIVE.table["y"].span.lsb)
    settled.process_codes(trial.x, trial.y + offset)
    before = abs(settled.control_points).max()
    for _ in range(5):
        settled.process_codes(trial.x, trial.y + offset)
    assert abs(settled.control_points).max() < before + 0.1


def test_no_spike_is_subtracted_from_an_rx_that_was_clipped(settled, trial):
    limit = round(0.4 / LIVE.table["y"].span.lsb)
    learnt = {name: np.reshape(*state(settled, name), LIVE.table[name].shape) for name in LEARNT}
    clipped = trial.y.clip(-limit, limit)
    settled.set_controls(mu=0)
    settled.process_codes(trial.x, clipped)
    settled.load_learnt(**learnt)
    trace = settled.trace_codes(trial.x, clipped, signals=["e", "replica"], freeze=True)
    assert abs(trace["replica"]).max() * LIVE.table["replica"].span.lsb > 1
    scale = LIVE.table["e"].span.lsb / LIVE.table["y"].span.lsb
    assert abs(trace["e"] * scale - clipped).max() <= limit
