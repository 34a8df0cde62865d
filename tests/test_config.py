import pickle
from contextlib import suppress
from importlib import resources

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsaf_model import Config, InputError
from wsaf_model.config import PRESETS, VERSION
from wsaf_model.fixed.formats import Format
from wsaf_model.table import FORMAT_NAMES, equations_of


def test_the_paper_preset(paper):
    size = paper.structure
    assert (size.taps, size.control_points, size.spline, size.k_g) == (16, 20, "quadratic", 6)


@pytest.mark.parametrize("name", PRESETS)
def test_round_trips(name):
    config = Config.preset(name).replace(xi=0.25)
    assert Config.from_toml(config.to_toml()) == config == pickle.loads(pickle.dumps(config))


@pytest.mark.parametrize("name", PRESETS)
def test_a_copy_of_a_presets_file_is_that_preset(name):
    text = (resources.files("wsaf_model") / "presets" / f"{name}.toml").read_text("utf-8")
    assert text.count(f"version = {VERSION}") == 1
    assert Config.from_toml(text) == Config.preset(name)


def test_a_file_that_extends_nothing_starts_from_the_default_preset():
    own = Config.from_toml("version = 2\n[structure]\ntaps = 12")
    assert own == Config.preset().replace(taps=12)


def test_folding_is_kept_by_every_copy_and_changes_no_equation(paper):
    folded = Config.from_toml("version = 2\nextends = 'paper'\n[hardware]\nclocks_per_sample = 4\n")
    assert folded == paper.replace(clocks_per_sample=4) != paper
    assert Config.from_toml(folded.to_toml()) == folded == pickle.loads(pickle.dumps(folded))
    assert folded.replace(mu=0.01).replace(taps=4).samples_per_clock == 0.25
    assert folded.equations is equations_of(paper.structure)
    assert "hardware" not in folded.replace(clocks_per_sample=1).to_toml()


def test_a_file_changes_only_what_it_names(paper):
    text = "[structure]\ntaps = 4\n[controls]\nbin_gain_log2 = [0, 1, -1, 2]\n"
    config = Config.from_toml(f"version = 2\nextends = 'paper'\n{text}[formats]\ns.width = 12\n")
    assert config == paper.replace(
        taps=4, bin_gain_log2=(0, 1, -1, 2), formats={"s": {"width": 12}}
    )
    assert str(config.table["s"].span) == "s12.13"
    assert Config.from_toml(config.to_toml()) == config


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, line_end):
    text = line_end.join(["version = 2  # µ", "[structure]", "k_g =\xa09"])
    (tmp_path / "c.toml").write_bytes(text.encode(encoding))
    assert Config.load(tmp_path / "c.toml").structure.k_g == 9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("structure.taps = 33", "structure.taps is 33; it must be a whole number from 4 to 32"),
        ("structure.taps = true", "structure.taps is True"),
        ("structure.control_points = 3", "structure.control_points is 3"),
        ("structure.k_g = 1", "structure.k_g is 1"),
        ("structure.spline = 'cubic'", "one of 'linear', 'quadratic'"),
        ("structure.knot_spacing = 0.05", "a power of two, such as 0.0625"),
        ("structure.transform = 'yes'", "true or false"),
        ("structure.tap = 8", "did you mean 'taps'"),
        ("structure = 3", "structure is 3; it must be a table"),
        ("taps = 8", r"taps belongs under the heading \[structure\]"),
        ("hardware.clocks_per_sample = 3", "is 3; it must be 1, 2, 4 or 8"),
        ("hardware.clocks_per_sample = true", "hardware.clocks_per_sample is True"),
        ("hardware.clocks_per_sample = 4.0", "hardware.clocks_per_sample is 4.0"),
        ("clocks_per_sample = 4", r"belongs under the heading \[hardware\]"),
        ("extends = 'other'", "extends is 'other'"),
        ("controls.mu = nan", "controls.mu is nan"),
        ("controls.mu = -0.1", "controls.mu is -0.1"),
        ("controls.mu = 1e-9", "formats.mu.frac"),
        ("controls.notch = 0.998", "controls.notch is 0.998"),
        ("controls.bin_gain_log2 = [0]", "16 integers"),
        (f"controls.bin_gain_log2 = {[0] * 15 + [9]}", r"bin_gain_log2\[15\] is 9"),
        ("formats.s = 12", "formats.s is 12; it must be a table"),
        ("formats.s.width = 15.0", "formats.s.width is 15.0"),
        ("formats.s.rounding = 'trunc'", "formats.s.rounding"),
        ("formats.nu.width = 8", "unknown key 'formats.nu'"),
        ("formats.r.width = 12", "formats.r ends at .* below the last knot"),
        ("formats.r = {width = 8, frac = 4}", "formats.r.frac is 4"),
        ("formats.s.width = 32", r"formats.r .* needs 64 bits"),
        ("formats.dw.frac = 2", "formats.dw .* would round every value away"),
        ("formats.cosine.frac = 0", "rounds the whole transform to zero"),
        ("[structure", "not valid TOML"),
    ],
)
@pytest.mark.parametrize("version", [1, 2])
def test_a_bad_key_is_named_in_one_line(text, message, version):
    base = "" if text.startswith("extends") else "extends = 'paper'\n"
    with pytest.raises(InputError, match=message) as caught:
        Config.from_toml(f"version = {version}\n{base}{text}")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(("text", "message"), [("", "missing"), ("version = 3", "newer wsaf")])
def test_the_version_is_checked(text, message):
    with pytest.raises(InputError, match=message):
        Config.from_toml(text)


@given(st.sampled_from(FORMAT_NAMES), st.integers(-1, 40), st.integers(-20, 45))
def test_any_format_is_refused_or_held_exactly(paper, name, width, frac):
    with suppress(InputError):
        config = paper.replace(formats={name: {"width": width, "frac": frac}})
        assert max(row.exact.width for row in config.table.values() if row.exact) <= 62


def test_numpy_numbers_are_taken_as_pythons(paper):
    given = paper.replace(taps=np.int64(4), bin_gain_log2=np.zeros(4, int), xi=np.float32(2))
    assert given.to_toml() == paper.replace(taps=4, bin_gain_log2=(0,) * 4, xi=2.0).to_toml()


def test_changing_one_configuration_leaves_the_others_alone(paper):
    own = paper.replace(k_g=23)
    own.structure.formats["s"] = Format(10, 7)
    fresh = paper.replace(k_g=23, formats={"s": {"width": 10, "frac": 7}})
    assert str(fresh.table["s"].span) == "s10.7"
