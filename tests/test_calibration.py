import numpy as np
import pytest

from wsaf_model import InputError, calibrate
from wsaf_model.calibration import padded
from wsaf_model.radio import Scenario


@pytest.mark.parametrize("lag", [-20000, -7, 0, 11, 999, 30000])
def test_the_delay_is_found_early_or_late(paper, signals, lag):
    rx = padded(abs(signals.tx) ** 2 + 0j, -lag, len(signals) - lag) * 1j + signals.wanted * 1e3
    assert calibrate(signals.tx, rx, paper).delay == lag


def test_the_gains_ignore_the_gaps(paper, signals):
    gate = np.arange(len(signals)) < 30720
    found = calibrate(signals.tx * gate * 300, signals.rx * gate, paper)
    assert found.tx_gain * 300 * abs(signals.tx).mean() == pytest.approx(1, rel=0.03)
    assert found.rx_gain * abs(signals.rx).mean() == pytest.approx(0.25, rel=0.1)


def test_bin_gains_are_low_where_the_allocation_is(paper):
    for first_block, strongest in ((45, 0), (9, 7)):
        signals = Scenario(first_block=first_block).generate(1)
        gains = calibrate(signals.tx, signals.rx, paper).bin_gain_log2
        assert gains[strongest] == min(gains) < gains[15] - 2


def test_given_values_stand_and_rx_is_not_read(paper, signals):
    given = {"tx_gain": 2.0, "rx_gain": 3.0, "delay": -5}
    found = calibrate(signals.tx, signals.rx, paper, **given)
    assert found == calibrate(signals.tx, signals.rx * np.nan, paper, **given)
    assert (found.tx_gain, found.rx_gain, found.delay) == (2, 3, -5)


def test_no_distortion_is_a_warning(paper, signals):
    assert not calibrate(signals.tx, signals.rx, paper).warnings
    (warning,) = calibrate(signals.tx, signals.wanted, paper).warnings
    assert "nothing in Rx correlates" in warning


@pytest.mark.parametrize(("tx", "rx", "message"), [(0, 1, "Tx is all zeros"), (1, 0, "Rx is all")])
def test_silence_is_refused(paper, signals, tx, rx, message):
    with pytest.raises(InputError, match=message):
        calibrate(signals.tx * tx, signals.rx * rx, paper)
