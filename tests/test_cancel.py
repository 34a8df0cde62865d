import numpy as np
import pytest

from wsaf_model import InputError
from wsaf_model.metrics import sinr_db
from wsaf_sim import cancel


def settled_sinr(signals, output):
    return sinr_db(output[61440:], signals.wanted[61440:], signals.noise[61440:])


def test_the_paper_preset_cancels_and_quantisation_costs_little(paper, signals):
    fixed, twin = (
        settled_sinr(signals, cancel(signals.tx, signals.rx, paper, engine=engine).output)
        for engine in ("fixed", "float")
    )
    assert settled_sinr(signals, signals.rx) < -8
    assert fixed > 8
    assert abs(fixed - twin) < 0.1


def test_rtl_and_model_give_the_same_bytes(signals):
    fixed, rtl = (cancel(signals.tx, signals.rx, engine=name).output for name in ("fixed", "rtl"))
    assert fixed.tobytes() == rtl.tobytes()


def test_scale_does_not_matter(signals):
    usual = cancel(signals.tx, signals.rx).output
    assert (cancel(signals.tx * 2**40, signals.rx / 2**30).output * 2**30 == usual).all()


def test_later_rx_does_not_change_earlier_output(signals):
    first = cancel(signals.tx, signals.rx)
    pinned = {key: getattr(first.calibration, key) for key in ("tx_gain", "rx_gain", "delay")}
    second = cancel(signals.tx, np.r_[signals.rx[:50000], -signals.rx[50000:]], **pinned)
    assert np.flatnonzero(first.output != second.output)[0] == 50000


@pytest.mark.parametrize("engine", ["float", "fixed", "rtl"])
@pytest.mark.parametrize(("tx_length", "rx_length"), [(1, 1), (3, 500), (70000, 5)])
def test_the_output_has_the_length_of_rx(signals, engine, tx_length, rx_length):
    output = cancel(signals.tx[:tx_length], signals.rx[:rx_length], engine=engine).output
    assert len(output) == rx_length
    assert output[0] == pytest.approx(signals.rx[0], rel=0.01)


@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_clipping_of_rx_is_counted(engine):
    result = cancel(np.ones(9), np.full(9, 5), engine=engine, rx_gain=1, delay=0)
    assert result.overflows["y"] == 9


def test_a_diverged_twin_says_so(paper, signals):
    with pytest.raises(InputError, match="diverged"):
        cancel(signals.tx, signals.rx, paper, engine="float", tx_gain=1e6)
