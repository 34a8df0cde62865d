"""`diagnose` tells how much error is left, why, and what does better."""

import json

import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks.diagnosis import true_error_db
from wsaf_model import Config
from wsaf_model.calibration import Survey
from wsaf_model.radio import Scenario
from wsaf_sim import cancel
from wsaf_sim.cancellation.hindsight.span import MOST_JUDGED, TOO_SHORT, judged_span
from wsaf_sim.cli import main

pytestmark = pytest.mark.filterwarnings("error")

HALF, FULL = {"first_block": 25, "blocks": 50}, {"first_block": 0, "blocks": 100}
ECHO = (1, *[0] * 17, 0.4j)
HOPS = tuple({"first_block": first, "blocks": 25} for first in (0, 75, 25, 50))
# For each cause: a link, its milliseconds, and the preset that does better.
LINKS = {
    "filter": (Scenario(**FULL, tx_filter="sdr", rx_filter="sdr", pa="linear"), 2, "radio"),
    "pa": (Scenario(**HALF, am_pm_degrees=10, leakage_dbm=-11), 2, "radio"),
    "taps": (Scenario(**FULL, duplexer=ECHO, pa="linear"), 2, "radio-nr"),
    "guard": (Scenario(schedule=HOPS, snr_db=25), 4, "radio"),
    "harm": (Scenario(wanted_blocks=1, snr_db=30, leakage_dbm=-60), 2, "radio"),
}


def diagnosed(link, config=None, **options):
    """The summary, once its estimate has been held to the truth."""
    result = cancel(link.tx, link.rx, config, diagnose=True, **options)
    assert result.summary.unremoved_db == pytest.approx(true_error_db(link, result.output), abs=1)
    return result.summary


@pytest.mark.parametrize(
    "cause", [n if n == "taps" else pytest.param(n, marks=pytest.mark.slow) for n in LINKS]
)
def test_the_cause_is_named_and_the_advice_holds(cause):
    scenario, milliseconds, preset = LINKS[cause]
    link = scenario.generate(milliseconds)
    summary = diagnosed(link, wanted=link.wanted)
    assert (next(iter(summary.causes)), summary.better_preset) == (cause, preset)
    advised = cancel(link.tx, link.rx, Config.preset(preset), wanted=link.wanted).summary
    assert advised.sinr_after_db > summary.sinr_after_db + 1


@pytest.mark.slow
def test_a_step_of_the_agc_is_placed():
    link = Scenario(schedule=({"milliseconds": 2}, {"rx_gain_db": -6}), leakage_dbm=-11).generate(3)
    words = diagnosed(link).causes["agc"].replace(",", "").split()
    assert float(words[words.index("dB") - 1]) == pytest.approx(-6, abs=0.5)
    assert int(words[words.index("sample") + 1]) == pytest.approx(61_440, abs=1024)


def test_a_core_that_has_not_settled_is_sent_on_from_its_state():
    slow = Config.preset("paper").replace(mu=0.001)
    summary = diagnosed(Scenario().generate(1), slow)
    assert "settling" in summary.causes
    assert summary.advice["--load-state"] > 1


def test_lost_samples_and_a_wrong_delay_get_their_flags(signals):
    link = signals[:61_440]
    lost = cancel(link.tx, np.delete(link.rx, slice(22_000, 23_000)), diagnose=True, delay=1)
    assert list(lost.summary.causes) == ["slip"]
    assert lost.summary.advice["--retime"] > 10
    link = signals[:20_000]
    wrong = diagnosed(link, delay=300)
    assert list(wrong.causes) == ["delay"]
    assert wrong.advice[f"--delay={cancel(link.tx, link.rx).calibration.delay}"] > 6


@pytest.mark.parametrize("dbm", [-60, -24])
def test_with_nothing_left_nothing_is_advised(dbm):
    link = Scenario(leakage_dbm=dbm).generate(2)
    summary = cancel(link.tx, link.rx, diagnose=True).summary
    assert (summary.better_preset, summary.advice, summary.causes) == (None, {}, {})
    assert summary.unremoved_db < -20


def test_hindsight_is_labelled_blind_and_no_part_of_the_figure(signals, tmp_path, capsys):
    link, words = signals[:20_000], ["cancel"]
    for name in ("tx", "rx", "wanted"):
        getattr(link, name).astype("<c8").tofile(tmp_path / f"{name}.cf32")
    words += [f"--{name}={tmp_path / name}.cf32" for name in ("tx", "rx", "out")]

    def run(*more):
        assert main([*words, *more]) == 0
        return capsys.readouterr().out, (tmp_path / "out.cf32").read_bytes()

    (plain, output), (told, same) = run("--json"), run("--json", "--diagnose")
    plain, told = json.loads(plain), json.loads(told)
    assert output == same
    assert {key for key in told if told[key] != plain[key]} <= {
        *("unremoved_db", "better_preset", "causes", "advice")
    }
    assert plain["unremoved_db"] is None
    printed, _ = run(f"--wanted={tmp_path / 'wanted.cf32'}", f"--report={tmp_path / 'r.html'}")
    estimate = f"the error is about {told['unremoved_db']:.1f} dB"
    assert f"Hindsight     {estimate}" in printed
    page = (tmp_path / "r.html").read_text("utf-8")
    assert page.index(estimate) < page.index("Calibration") < page.index("Guard and restarts")


def test_a_short_capture_gets_a_warning_and_no_estimate(signals):
    summary = cancel(signals.tx[:16_000], signals.rx[:16_000], diagnose=True).summary
    assert (summary.unremoved_db, TOO_SHORT in summary.warnings) == (None, True)


@pytest.mark.parametrize("imd2", [0, 10])
def test_two_tones_do_not_upset_the_fit(signals, imd2):
    wanted, n = signals.wanted[:17_000] / signals.wanted.std(), np.arange(17_000)
    tx = np.exp(0.1j * n) + np.exp(0.13j * n)
    beat = lfilter([1, -1], [1, 0.002 - 1], abs(tx) ** 2 - 2)
    result = cancel(tx, wanted + imd2 * beat, diagnose=True)
    share = (result.output - wanted)[8500:].var() / result.output[8500:].var()
    assert 10 ** (result.summary.unremoved_db / 10) == pytest.approx(share, rel=0.25, abs=0.01)


def test_of_a_long_capture_a_bounded_part_is_judged_in_which_tx_is_on():
    tx = np.ones(8 * MOST_JUDGED, np.complex64)
    tx[6 * MOST_JUDGED : -5000] = 0
    span = judged_span(Survey(tx, tx, Config.preset()), 0)
    assert len(span) == MOST_JUDGED
    assert span.start >= len(tx) // 2
    assert tx[span.start : span.stop].real.mean() > 0.89
