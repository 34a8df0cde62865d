import json
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
import sigmf.validate
from numpy.testing import assert_allclose, assert_array_equal

from wsaf_model.errors import InputError
from wsaf_sim import cancel
from wsaf_sim.captures import open_capture, write_capture

SAMPLES = (np.arange(10) - 1j * np.arange(10) ** 2) / 128  # exact in complex64
CF32 = SAMPLES.astype("<c8").tobytes()


@pytest.fixture
def folder(tmp_path):
    """Every test works under an awkward name."""
    path = tmp_path / 'Müller\'s "bench"\n2'
    path.mkdir()
    return path


def refusal(function, *args, **kwargs):
    with pytest.raises(InputError) as caught:
        function(*args, **kwargs)
    (line,) = str(caught.value).splitlines()
    return line


def raw_file(folder, data=CF32, name="x.cf32"):
    (folder / name).write_bytes(data)
    return folder / name


def sigmf_pair(folder, data=CF32, captures=(), **fields):
    fields = {f"core:{key}": value for key, value in {"datatype": "cf32_le", **fields}.items()}
    raw_file(folder, data, "x.sigmf-data")
    text = json.dumps({"global": fields, "captures": captures}, indent=2, ensure_ascii=False)
    return raw_file(folder, text.encode(), "x.sigmf-meta")


def save(path, *blocks, sample_rate=30.72e6, inputs=()):
    with write_capture(path, sample_rate=sample_rate, inputs=inputs) as write:
        for block in blocks:
            write(block)
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["x.cf32", "x.fc32", "x.cfile", "X.1.CF32"])
def test_raw(folder, name):
    path = raw_file(folder, name=name)
    capture = open_capture(str(path))
    assert (capture.path, capture.files) == (path, (path,))
    assert (len(capture), capture.sample_rate) == (10, None)
    assert_array_equal(capture[:], SAMPLES, strict=True)


@pytest.mark.parametrize("step", [None, 3, -1, -4])
def test_slices_are_numpys(folder, step):
    capture = open_capture(raw_file(folder))
    ends = [None, -99, -3, 0, 2, 9, 10, 99]
    for window in (slice(a, b, step) for a in ends for b in ends):
        assert_array_equal(capture[window], SAMPLES[window], strict=True)


def test_raw_files_need_no_slow_library(folder):
    code = "import sys, wsaf_sim.captures as c; c.open_capture(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, raw_file(folder)]).split()
    assert not {b"sigmf", b"scipy.io", b"charset_normalizer", b"h5py"} & {*modules}


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("number", ["f32", "f64", "i8", "i16", "i32", "u8", "u16", "u32"])
def test_every_complex_datatype(folder, number, order):
    kind, bits = number[0], int(number[1:])
    expected = np.array(
        [-1 + 0.5j, 0 - 0.25j, 1 - 2.0 ** (1 - min(bits, 24 if kind == "f" else 32))]
    )
    parts = expected.view(float)
    if kind != "f":
        parts = (parts + (kind == "u")) * 2 ** (bits - 1)
    data = parts.astype(f"{'<' if order == 'le' else '>'}{kind}{bits // 8}").tobytes()
    meta = sigmf_pair(folder, data, datatype=f"c{number}" + (f"_{order}" if bits > 8 else ""))
    assert_array_equal(open_capture(meta)[:], expected)
    assert_allclose(sigmf.fromfile(meta).read_samples(), expected, atol=1e-6)


@pytest.fixture
def recording(folder):
    """A pair and an archive, written by the sigmf library."""
    fields = {"core:datatype": "cf32_le", "core:sample_rate": 1e6}
    data = raw_file(folder, name="x.1.sigmf-data")
    recording = sigmf.SigMFFile(data_file=data, global_info=fields)
    recording.add_capture(0)
    recording.tofile(folder / "x.1.sigmf-meta")
    recording.archive(folder / "x.1.sigmf")
    return data


@pytest.mark.parametrize("suffix", [".sigmf-meta", ".sigmf-data", ".sigmf"])
def test_sigmf_by_any_of_its_names(recording, suffix):
    path = recording.with_suffix(suffix)
    capture = open_capture(path)
    pair = (recording.with_suffix(".sigmf-meta"), recording)
    assert capture.files == ((path,) if suffix == ".sigmf" else pair)
    assert (len(capture), capture.sample_rate) == (10, 1e6)
    assert_array_equal(capture[3:], SAMPLES[3:])


def test_a_dataset_with_a_header_and_a_trailer(folder):
    dataset = raw_file(folder, b"head" + CF32 + b"end", "x.dat")
    segments = [{"core:sample_start": 0, "core:header_bytes": 4}]
    capture = open_capture(sigmf_pair(folder, b"", segments, dataset="x.dat", trailing_bytes=3))
    assert capture.files[1] == dataset
    assert_array_equal(capture[:], SAMPLES)
    assert "remove core:dataset" in refusal(open_capture, raw_file(folder, name="x.sigmf-data"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_metadata_as_windows_saves_it(folder, encoding):
    meta = sigmf_pair(folder, sample_rate=5, author="Müller")
    meta.write_text(meta.read_text("utf-8"), encoding, newline="\r\n")
    assert open_capture(meta).sample_rate == 5


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("x.cf32", b"", "is empty"),
        ("x.cf32", CF32[:-4], "ends inside a sample"),
        ("x.bin", CF32, "does not tell its type"),
        ("x.sigmf-data", CF32, "x.sigmf-meta': No such file"),
        ("x.sigmf-meta", b'{"global": {"core:datatype": "ci8"}}', "x.sigmf-data': No such file"),
        ("x.sigmf-meta", b'{"global": ', "not JSON"),
        ("x.sigmf-meta", b"[]", 'no "global"'),
        ("x.sigmf", CF32, "not a SigMF archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused(folder, name, data, cause):
    assert cause in refusal(open_capture, raw_file(folder, data, name))


def test_a_missing_file_and_a_folder_are_refused(folder):
    assert "No such file" in refusal(open_capture, folder / "x.cf32")
    assert "is a folder" in refusal(open_capture, folder)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"datatype": None}, "core:datatype is missing"),
        ({"datatype": "rf32_le"}, "is real"),
        ({"datatype": "cf16_le"}, "is unknown"),
        ({"datatype": "ci16"}, "no byte order"),
        ({"datatype": 32}, "core:datatype is 32"),
        ({"num_channels": 2}, "2 channels: name one"),
        ({"num_channels": 20, "data": 2 * CF32}, "20 channels"),
        ({"sample_rate": "fast"}, "core:sample_rate"),
        ({"sample_rate": 0}, "core:sample_rate"),
        ({"trailing_bytes": -8}, "core:trailing_bytes"),
        ({"captures": [1]}, "not a list of objects"),
        ({"captures": [{}, {"core:header_bytes": 8}]}, "headers between"),
        ({"data": b""}, "no samples"),
    ],
)
def test_bad_metadata_is_refused(folder, fields, cause):
    assert cause in refusal(open_capture, sigmf_pair(folder, **fields))


def test_sigmf_cut_off_at_a_whole_sample_is_refused(recording):
    recording.write_bytes(CF32[:-8])
    assert "cut off" in refusal(open_capture, recording)
    archive = recording.with_suffix(".sigmf")
    archive.write_bytes(archive.read_bytes()[: archive.read_bytes().index(CF32) + 8])
    assert "cut off" in refusal(open_capture, archive)


@pytest.mark.parametrize(
    ("names", "cause"), [(["a"], "lacks its data"), (["a", "b"], "2 recordings")]
)
def test_an_archive_must_hold_one_whole_recording(folder, names, cause):
    with tarfile.open(folder / "x.sigmf", "w") as archive:
        for name in names:
            archive.add(sigmf_pair(folder), f"{name}.sigmf-meta")
    assert cause in refusal(open_capture, folder / "x.sigmf")


@pytest.mark.parametrize("bad", [np.nan, complex(0, np.inf)])
def test_a_sample_that_is_not_finite_is_named(folder, bad):
    capture = open_capture(raw_file(folder, np.r_[SAMPLES, bad, 0].astype("<c8").tobytes()))
    assert_array_equal(capture[:10], SAMPLES)
    assert "sample 10 of" in refusal(lambda: capture[4:])


def test_a_file_that_shrinks_is_refused(folder):
    capture = open_capture(raw_file(folder))
    raw_file(folder, CF32[:16])
    assert "shrank" in refusal(lambda: capture[:])


def test_writing_raw(folder):
    save(folder / "y.cf32", SAMPLES[:3], [], SAMPLES[3:])
    assert contents(folder) == {"y.cf32": CF32}


@pytest.mark.parametrize("sample_rate", [30.72e6, None])
@pytest.mark.parametrize("name", ["y.sigmf-meta", "y.sigmf-data"])
def test_written_sigmf_is_valid(folder, name, sample_rate):
    path = save(folder / name, SAMPLES[:3], SAMPLES[3:], sample_rate=sample_rate)
    assert set(contents(folder)) == {"y.sigmf-meta", "y.sigmf-data"}
    sigmf.validate.validate(json.loads((folder / "y.sigmf-meta").read_bytes()))
    assert_array_equal(sigmf.fromfile(path).read_samples(), SAMPLES)  # checks the checksum too
    assert open_capture(path).sample_rate == sample_rate


@pytest.mark.parametrize("name", ["y.cf32", "y.sigmf-meta"])
def test_a_failed_write_keeps_the_old_capture(folder, name):
    before = contents(save(folder / name, SAMPLES).parent)
    assert "sample 11 is" in refusal(save, folder / name, 2 * SAMPLES, [0, 1e300])
    assert contents(folder) == before


def test_an_input_is_never_the_output(folder):
    meta = sigmf_pair(folder)
    data = meta.with_suffix(".sigmf-data")
    (folder / "soft.cf32").symlink_to(data)
    (folder / "hard.cf32").hardlink_to(data)
    (folder / "half.sigmf-data").symlink_to(data)
    before = contents(folder)
    for name in ["x.sigmf-meta", "x.sigmf-data", "soft.cf32", "hard.cf32", "half.sigmf-meta"]:
        assert "would overwrite the input" in refusal(save, folder / name, inputs=iter([meta]))
    assert contents(folder) == before


@pytest.mark.parametrize("one", [str, Path])
def test_one_name_protects_as_a_list_does(folder, signals, one):
    path = raw_file(folder)
    assert "would overwrite" in refusal(save, path, inputs=one(path))
    assert "would overwrite" in refusal(cancel, signals.tx, signals.rx, out=path, inputs=one(path))
    assert path.read_bytes() == CF32


@pytest.mark.parametrize(
    ("name", "sample_rate", "cause"),
    [
        ("y.wav", 1, "end its name in .cf32"),
        ("no/y.cf32", 1, "folder is missing"),
        ("y.sigmf-meta", float("nan"), "sample rate"),
    ],
)
def test_a_bad_output_is_refused_on_entry(folder, name, sample_rate, cause):
    writer = write_capture(folder / name, sample_rate=sample_rate, inputs=[])
    assert cause in refusal(writer.__enter__)
    assert contents(folder) == {}


@pytest.mark.parametrize("block", [np.ones((100, 2)), ["a"], [[1], [2, 3]]])
def test_only_a_vector_of_numbers_is_written(folder, block):
    with (
        pytest.raises(InputError, match="pass a vector of complex samples"),
        write_capture(folder / "x.cf32", sample_rate=None, inputs=[]) as write,
    ):
        write(block)
    assert not (folder / "x.cf32").exists()


@pytest.mark.parametrize("name", ["C.SIGMF-META", "C.SIGMF-DATA"])
def test_a_pair_in_capitals(folder, name):
    with write_capture(folder / "c.sigmf-meta", sample_rate=1e6, inputs=[]) as write:
        write([1, 2j])
    for path in list(folder.glob("c.sigmf-*")):
        path.rename(folder / path.name.upper())
    capture = open_capture(folder / name)
    assert (capture[:].tolist(), capture.sample_rate) == ([1, 2j], 1e6)


def test_a_name_that_no_file_can_have_is_refused():
    with pytest.raises(InputError, match="cannot read"):
        open_capture("a\0.cf32")
