"""Files that would read as samples, but as the wrong ones, unless the reader noticed."""

import gzip
import json
import re
import struct
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import soundfile
from numpy.testing import assert_array_equal
from test_capture_formats import CODES, CONTAINERS, OTHER, SAMPLES, SC16
from test_instrument_files import iq_tar, wv

from wsaf_model import InputError
from wsaf_sim.captures import open_capture
from wsaf_sim.scenarios import load_scenario

NOISE = np.random.default_rng(2).normal(size=(2, 5000, 2)) @ [1, 1j]
NARROW = np.array([np.convolve(noise, np.ones(6), "same") for noise in NOISE])


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, part=""):
    Path("x.csv").write_text(text)
    return open_capture(f"x.csv:{part}")


def table(layout, samples=SAMPLES, other=OTHER):
    """`layout` has the index k, and z and w from the two signals."""
    rows = enumerate(zip(samples.tolist(), other.tolist(), strict=False))
    return "".join(layout.format(k=k, t=k / 30.72e6, z=z, w=w) + "\n" for k, (z, w) in rows)


def assert_warns(capture, text):
    (warning,) = capture.warnings
    assert text in warning


def test_a_channel_of_a_raw_file():
    np.c_[-SC16[::-1] // 2, SC16].tofile("x.sc16")
    capture = open_capture("x.sc16:1::2")
    assert_array_equal(capture[:], SAMPLES)
    assert_array_equal(capture[17:203], SAMPLES[17:203])
    for part in ("1", "2::2", "0::17", "rx"):
        with pytest.raises(InputError, match=r"as in 'x.sc16:0::2' and 'x.sc16:1::2'"):
            open_capture(f"x.sc16:{part}")
    with pytest.raises(InputError, match="ends inside a sample"):
        open_capture("x.sc16:0::7")


@pytest.mark.parametrize("pair", [NOISE * [[1], [0.5]], NARROW], ids=["levels", "spectra"])
def test_two_channels_read_as_one(pair):
    pair.T.tofile("x.cf64")
    assert_warns(open_capture("x.cf64"), "two interleaved channels")
    assert open_capture("x.cf64:0::2").warnings == ()
    (pair[0] * 1j ** np.arange(5000)).tofile("x.cf64")
    assert open_capture("x.cf64").warnings == ()


def test_raw_samples_in_another_order():
    codes = (4000 * NOISE[0].view(float)).astype("<i2")
    codes.byteswap().tofile("x.sc16")
    assert_warns(open_capture("x.sc16"), "looks big-endian")
    for clean in (codes, 32767 * np.sign(codes), codes & -256, codes * 41):
        clean.tofile("x.sc16")
        assert open_capture("x.sc16").warnings == ()
    NOISE[0].astype("c8").tofile("x.iqw")
    assert_warns(open_capture("x.iqw", "cf32"), "may hold every I first")


HEADED = {
    **{name: lambda name, save=save: save(name, x=SAMPLES) for name, save in CONTAINERS.items()},
    "v4.mat": lambda name: scipy.io.savemat(name, {"x": SAMPLES}, format="4"),
    "x.npy": lambda name: np.save(name, SAMPLES),
    "x.wav": lambda name: soundfile.write(name, SC16, 48000),
    "x.iq.tar": lambda name: Path(name).write_bytes(iq_tar()),
    "x.wv": lambda name: Path(name).write_bytes(wv()),
    "x.gz": lambda name: Path(name).write_bytes(gzip.compress(SC16.tobytes())),
    "x.csv": lambda name: np.savetxt(name, CODES, "%d", ",", header="µV", encoding="utf-8"),
    "x.txt": lambda name: Path(name).write_text(table("{z}"), "utf-16"),
}


@pytest.mark.parametrize("name", HEADED)
def test_a_container_is_not_raw(name):
    HEADED[name](name)
    with pytest.raises(InputError, match=r"is [\w &]+, not raw sc8: "):
        open_capture(name, "sc8")


@pytest.mark.parametrize("level", [0, 1, 10, 40])
@pytest.mark.parametrize(("number", "zero", "format"), [("i1", 0, "sc8"), ("u1", 127, "cu8")])
def test_bytes_at_any_level_are_raw(level, number, zero, format):
    (zero + np.clip(level * NOISE[0].view(float), -127, 127)).astype(number).tofile("x.bin")
    assert open_capture("x.bin", format).warnings == ()


LIST = b"LIST\5\0\0\0INFOx\0"


@pytest.mark.parametrize("trailer", [b"", LIST])
@pytest.mark.parametrize("stated", [0, 160, None])
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
def test_a_wav_file_is_read_past_a_wrong_size(subtype, stated, trailer):
    soundfile.write("x.wav", CODES / 128, 48000, subtype)
    data = bytearray(Path("x.wav").read_bytes())
    if stated is not None:
        struct.pack_into("<I", data, data.index(b"data") + 4, stated)
    Path("x.wav").write_bytes(data + trailer)
    capture = open_capture("x.wav")
    assert_array_equal(capture[:], SAMPLES)
    assert_array_equal(capture[17:203], SAMPLES[17:203])
    assert [text[-21:] for text in capture.warnings] == ["all its 300 were read"] * (
        stated is not None
    )


def test_a_wav_file_past_4_gb():
    soundfile.write("x.wav", SC16, 48000)
    with Path("x.wav").open("r+b") as file:  # sparse
        file.seek(44 + 2**32)
        file.write(SC16.tobytes() + LIST)
    capture = open_capture("x.wav")
    assert len(capture) == 2**30 + 300
    assert_array_equal(capture[-300:], SAMPLES)


def segments(*later):
    first = {"sample_start": 0, "frequency": 2e9, "datetime": "2031-01-02T10:00:00.000000Z"}
    captures = [{f"core:{key}": value for key, value in s.items()} for s in (first, *later)]
    fields = {"core:datatype": "cf64_le", "core:sample_rate": 30.72e6}
    Path("x.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    NOISE.tofile("x.sigmf-data")
    return open_capture("x.sigmf-meta")


@pytest.mark.parametrize(
    ("segment", "warning"),
    [
        ({"global_index": 4072}, "at sample 3,072, 1,000 samples were lost"),
        ({"datetime": "2031-01-02T10:00:00.000200Z"}, "3,072 samples were lost"),
        ({"frequency": 2.1e9}, "the frequency changes from 2000 to 2100 MHz"),
        ({"sample_start": 20_000}, "may be cut off"),
        ({"global_index": 3072, "frequency": 2e9, "datetime": "2031-01-02T10:00:09Z"}, None),
        ({"datetime": "2031-01-02T10:00:00.000101Z"}, None),
        ({"global_index": "none", "frequency": [], "datetime": 7}, None),
    ],
)
def test_a_break_between_segments(segment, warning):
    capture = segments({"sample_start": 3072} | segment)
    assert len(capture) == NOISE.size
    assert [warning in text for text in capture.warnings] == [True] * bool(warning)


def test_sigmf_data_as_another_raw_type():
    segments()
    assert_warns(open_capture("x.sigmf-data", "sc16"), "against its metadata")
    assert open_capture("x.sigmf-data", "cf64").warnings == ()


def test_a_scenario_passes_on_its_recordings_warnings():
    segments(*({"sample_start": k, "global_index": 2 * k} for k in (10, 20, 30)))
    Path("x.toml").write_text("version = 1\n[recording]\nfile = 'x.sigmf-meta'\n")
    assert_warns(load_scenario("x.toml"), "10 samples were lost (the first of 3 such places)")


IQ, TX = "{z.real},{z.imag}", "{w.real},{w.imag}"
ROWS = table(IQ)
LONG = "n,signal,I,Q\n" + table(f"{{k}},Tx,{TX}\n{{k}},Rx,{IQ}")
BY_NUMBER = "channel,I,Q\n" + table(f"0,{TX}") + table(f"1,{IQ}")
OCTAVE = "# name: fs\n# type: scalar\n30720000\n\n\n# name: rx\n# type: complex matrix\n"
OCTAVE += "# rows: 300\n# columns: 1\n" + table(f" ({IQ})")
TWO_MATRICES = OCTAVE + "\n\n# name: tx\n# type: matrix\n" + table("{w.real} {w.imag}")


def changed(text, line, *new):
    """With `new` in the place of a line, counted from 1."""
    lines = text.splitlines()
    return "\n".join([*lines[: line - 1], *new, *lines[line:]])


@pytest.mark.parametrize(
    ("text", "part"),
    [
        (LONG, "rx"),
        (LONG, "signal=Rx,I,Q"),
        (BY_NUMBER, "channel=1"),
        ("I,Q,valid\n" + table(f"{IQ},1\n{TX},0"), "valid=1"),
        (OCTAVE, ""),
        ("Bench report,\n,\n" + ROWS, ""),
        ("I,Q,both\n" + table(f"{IQ},{{z}}"), ""),
        (TWO_MATRICES, "rx"),
        (table(f"{IQ}\n") + ",\n,\n", ""),
        (table("{z}\n"), ""),
        ("| I | Q |\n|---|---|\n" + table("| {z.real} | {z.imag} |\n+---+---+"), ""),
        *((f"t,I,Q\n{table(f'{{t:{form}}},{IQ}')}", "") for form in ("g", ".2e", ".7f", ".9f")),
        ("I,Q,overload\n" + table(f"{IQ},false").replace("false", "true", 150), ""),
        ("I,Q,marker\n" + table(f"{IQ},0").replace(",0\n", ",1\n", 150), ""),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_one_signal_reads_clean(text, part):
    capture = read(text, part)
    assert_array_equal(capture[:], SAMPLES)
    assert capture.warnings == ()


@pytest.mark.parametrize(
    ("text", "part", "warning"),
    [
        (changed(ROWS, 9, ",", ","), "", "line 9: 2 rows with no values"),
        ("I,Q\n,\n" + ROWS, "", "line 2: a row with no values"),
        (changed(ROWS.replace(",", "\t"), 9, "--\t--"), "", "line 9: a row with no values"),
        *((changed(table("{z}"), 9, hole), "", "line 9: a row with no") for hole in ("", '""')),
        (changed(table(f"{{k}},{IQ}"), 100), "", "line 99: the time or index jumps by line 101"),
        ("t,I,Q\n" + changed(table(f"{{t:g}},{IQ}"), 100), "", "the time or index jumps"),
        ("n,I,Q\n" + table(f"{{k}},{TX}") + table(f"{{k}},{IQ}"), "", "the time or index jumps"),
        ("t,I,Q\n" + table(f"{{t}},{TX}\n{{t}},{IQ}"), "", "comes twice"),
        (f"I,Q\n{ROWS}I,Q\n{ROWS}", "", "line 302: the heading comes again"),
        (f"# Tx\n{ROWS}# Rx\n{ROWS}1,2", "", "line 302: the comment 'rx'"),
        (f"{ROWS}\n\n{ROWS}", "", "line 303: a gap parts two equal halves"),
        (table(f"ref,{TX}\nmeas,{IQ}"), "", "as in 'x.csv:0=ref'"),
        (f"Y,{ROWS}", "", "line 1: 'y,"),
        (BY_NUMBER, "I,Q", "rows marked '0', '1'"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_a_break_in_a_table_is_named(text, part, warning):
    assert_warns(read(text, part), warning)


@pytest.mark.parametrize(
    ("text", "part", "message"),
    [
        (LONG, "", "name one, as in 'x.csv:signal=rx'"),
        (f"Y1\n{ROWS}Y2\n{ROWS}", "", "line 302: 'y2' parts the rows"),
        (LONG, "signal=wanted", "no row marked 'wanted'"),
        (BY_NUMBER, "", "as in 'x.csv:channel=1'"),
        (TWO_MATRICES, "", "the variables 'rx', 'tx'"),
        ("a_i,a_q,b_re,b_im\n" + table(f"{TX},{IQ}"), "", "has 4 columns"),
        ("a,I,Q\n" + table(f"{{w}},{IQ}"), "", "has 3 columns"),
        ("AM,PM\n" + ROWS, "", "magnitude or phase"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_two_signals_are_not_read_as_one(text, part, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text, part)


LEVEL, ANGLE = abs(NOISE[0, :400]), np.angle(NOISE[0, :400])
POLAR = {
    "radians": (LEVEL, ANGLE),
    "degrees from 0": (LEVEL, np.degrees(ANGLE) % 360),
    "dB": (20 * np.log10(LEVEL), np.degrees(ANGLE)),
    "phase first": (ANGLE, LEVEL),
    "codes": (np.round(3000 * LEVEL), np.round(32767 / np.pi * ANGLE)),
    "three rows": ([1, 0.6, 0.3], [0.4, -2.6, 2.9]),
}


@pytest.mark.parametrize("name", POLAR)
def test_magnitude_and_phase_are_known_by_their_values(name):
    np.savetxt("x.csv", np.transpose(POLAR[name]), header="Betrag Winkel", comments="")
    np.save("x.npy", POLAR[name])
    for file in ("x.csv", "x.npy"):
        assert_warns(open_capture(file), "looks like magnitude and phase")


def test_i_and_q_at_any_level_are_not_taken_for_polar():
    tone, square = np.exp(0.1j * np.arange(400)), np.sign(NOISE[0, :400].view(float)).view(complex)
    for samples in (NOISE[0, :400], NOISE[0, :400] + 5, tone, square, SAMPLES):
        for level in (0.01, 1, 3.1, 50, 179, 30_000):
            np.save("x.npy", level * np.c_[samples.real, samples.imag])
            assert open_capture("x.npy").warnings == ()
