import hashlib
import json
import os
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import wsaf_model
from wsaf_model import Canceller, Config, InputError
from wsaf_model.config import PRESETS


@pytest.fixture(params=PRESETS)
def case(request, at_the_ports):
    return at_the_ports(Config.preset(request.param))


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(n, marks=[pytest.mark.slow] * (n in ("small", "live", "radio-nr")))
        for n in PRESETS
    ],
    indirect=True,
)
def test_whole_loop_equals_fxpmath(case):
    """With a stretch at full scale, so that the saturations are compared too."""
    config, x, y = case
    x, y = np.r_[x[:200], x[200:300] * 5], np.r_[y[:200], y[200:300] * 30]
    golden, oracle = Canceller(config), Canceller(config, "fxpmath")
    names = [n for n, row in config.table.items() if row.used and row.entry.kind != "constant"]
    ours, theirs = (model.trace(x, y, signals=names) for model in (golden, oracle))
    for name in names:
        assert (ours[name] == theirs[name]).all(), name
    assert golden.overflows == oracle.overflows
    assert golden.overflows["e"] > 0


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_any_chunking_gives_the_same_output(case, arithmetic):
    config, x, y = case
    whole = Canceller(config, arithmetic).process(x[:9000], y[:9000])
    model, cuts = Canceller(config, arithmetic), [0, 1, 1, 4, 700, 707, 5000, 9000]
    pieces = [model.process(x[a:b], y[a:b]) for a, b in pairwise(cuts)]
    assert (np.concatenate(pieces) == whole).all()


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_saved_state_continues_exactly(case, arithmetic):
    config, x, y = case
    first, second = Canceller(config, arithmetic), Canceller(config, arithmetic)
    first.process(x[:9001], y[:9001])
    second.process(y[:503], x[:503])
    second.load_state(json.loads(json.dumps(first.save_state())))
    assert (first.process(x[9001:], y[9001:]) == second.process(x[9001:], y[9001:])).all()
    assert first.save_state() == second.save_state()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda s: s.update(version=3), "newer wsaf"),
        (
            lambda s: s["structure"].update(k_g=7),
            "another structure: structure.k_g was 7, and is 6 here",
        ),
        (lambda s: s["structure"]["formats"]["s"].update(frac=3), "formats.s.frac was 3"),
        (lambda s: s["structure"].update(transform=False), "transform was false, and is true"),
        (lambda s: s["structure"].update(newer=4), "structure.newer was 4, and is absent"),
        (lambda s: s.update(arithmetic="float"), "another arithmetic"),
        (lambda s: s["values"].pop("q"), "no usable q"),
        (lambda s: s["values"]["w"].pop(), "shape"),
        (lambda s: s["values"].update(index_queue=[99] * 6), "from 0 to 17"),
        (lambda s: s["values"].update(dc=[0.5, 0]), "integers"),
    ],
)
def test_a_bad_state_changes_nothing(paper, damage, message):
    model = Canceller(paper)
    saved = model.save_state()
    model.process(np.ones(50), np.ones(50))
    before = model.save_state()
    damage(saved)
    with pytest.raises(InputError, match=message):
        model.load_state(saved)
    assert model.save_state() == before


def test_reset_is_a_cold_start(case):
    config, x, y = case
    model = Canceller(config)
    first = model.process(x[:9000], y[:9000])
    model.reset()
    assert (model.process(x[:9000], y[:9000]) == first).all()


def test_updates_act_k_g_samples_later_and_freeze_travels(paper, at_the_ports):
    config, x, y = at_the_ports(paper)
    model = Canceller(config)
    model.process(x[:2000], y[:2000])
    freeze = np.arange(100) != 50
    trace = model.trace(x[2000:2100], y[2000:2100], freeze, signals=["w", "q"])
    for state in trace.values():
        changes = np.flatnonzero(np.diff(state, axis=0).any(axis=1)) + 1
        assert changes[changes >= 6].tolist() == [56]


def test_the_integers_of_paper_stay_as_they_are(paper):
    """Stored vectors and states depend on them."""
    n = np.arange(20000)[:, None]
    x = (n * n * [7, 11] + n * [313, 977]) % 1801 - 900
    y = np.roll((x**2).sum(axis=1), 4)[:, None] // [300, -500] + n * [37, 61] % 199 - 99
    out = Canceller(paper.replace(bin_gain_log2=(0, -1, 1, -2) * 4)).process_codes(x, y)
    assert hashlib.sha256(out.astype("<i8").tobytes()).hexdigest()[:16] == "de9c8f33bb2a338e"


def test_input_saturations_are_counted(paper):
    model = Canceller(paper)
    model.process([9 + 9j, 0, -9], [0, 5j, 0])
    assert (model.overflows["x"], model.overflows["y"]) == (3, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.process([1, 2], [1]), "same number of samples"),
        (lambda m: m.process([1, 2], [1, np.nan]), r"y\[1\] is NaN"),
        (lambda m: m.process([[1, 2]], [[1, 2]]), "vector"),
        (lambda m: m.trace([1], [1], signals=["subtract"]), "one of"),
        (lambda m: m.trace_codes([[5000, 0]], [[0, 0]], signals=["e"]), "from -2048 to 2047"),
        (lambda m: m.process([9, 2], [1, 2], [True] * 3), "freeze has 3 values and x has 2"),
        (lambda m: m.process([1], [1], bypass="no"), "bypass must be real numbers"),
        (lambda m: m.process([10**400], [0]), "x is no array of numbers"),
        (lambda m: m.process_codes([[1, 2], [3]], [[1, 2]] * 2), "rows are of one length"),
        (lambda m: m.trace([1], [1], signals=None), "a list of names"),
        (lambda m: m.load_learnt(w=[[None, 0]] * 16), "w must be real numbers"),
        (lambda m: m.set_controls(taps=8), "unknown key"),
        (lambda m: m.set_controls(mu=2), "controls.mu is 2"),
    ],
)
def test_bad_arguments(paper, call, message):
    model = Canceller(paper)
    with pytest.raises(InputError, match=message):
        call(model)
    assert not any(model.overflows.values())


def test_compiled_code_follows_the_source_and_needs_no_writable_folder(tmp_path):
    package = tmp_path / "wsaf_model"
    shutil.copytree(
        Path(wsaf_model.__file__).parent, package, ignore=shutil.ignore_patterns("__py*")
    )
    script = (
        "import wsaf_model as m; print(m.Canceller(m.Config.preset('paper')).process([0], [1])[0])"
    )

    def output(**variables):
        env = os.environ | {"WSAF_CACHE": str(tmp_path / "cache")} | variables
        return subprocess.check_output(
            [sys.executable, "-c", script], cwd=tmp_path, env=env
        ).strip()

    assert output() == b"(1+0j)"
    block = package / "core/datapath/error.py"
    block.write_text(block.read_text().replace("self.e, y)", "-self.e, y)"))
    assert output() == b"(-1+0j)"

    for kernel in (tmp_path / "cache" / "kernels").iterdir():
        kernel.write_bytes(kernel.read_bytes()[:-100] + bytes(100))
    assert output() == b"(-1+0j)"
    assert output(WSAF_CACHE=os.devnull) == b"(-1+0j)"


def test_word_lengths_need_no_new_kernel():
    live = Config.preset("live")
    changes = {"s": {"width": 12, "frac": 9, "rounding": "floor"}, "w": {"overflow": "wrap"}}
    other = live.replace(formats=changes | {"r": {"frac": 9}, "dc": {"width": 30, "frac": 28}})
    assert other.equations.graph.outline == live.equations.graph.outline
    assert live.replace(pa_model=True).equations.graph.outline != live.equations.graph.outline


def test_a_state_loads_whatever_the_keys_that_the_core_does_not_use(paper):
    model = Canceller(paper.replace(time_constants={"drift": 3}, formats={"ab": {"width": 9}}))
    model.process(np.ones(50), np.ones(50))
    other = Canceller(paper)
    other.load_state(model.save_state())
    assert other.save_state()["values"] == model.save_state()["values"]
