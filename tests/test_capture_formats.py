"""The same samples, saved in each binary format by that format's own library."""

import gzip
import io
import json
import sys
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import sigmf
import soundfile
from numpy.testing import assert_array_equal

from wsaf_model import InputError
from wsaf_sim.captures import open_capture

CODES = np.random.default_rng(1).integers(-128, 128, (300, 2))
SAMPLES = CODES @ [1, 1j] / 128  # exact in every format
OTHER = -SAMPLES[::-1]
SC16 = (CODES * 256).astype("<i2")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def mat73(name, **variables):
    """HDF5 as MATLAB lays it out: transposed, with complex numbers as records."""
    with h5py.File(name, "w", userblock_size=512) as file:
        for key, value in variables.items():
            value = np.atleast_2d(value).T
            if np.iscomplexobj(value):
                value = np.rec.fromarrays([value.real, value.imag], names="real,imag")
            file.create_dataset(key, data=value, compression="gzip")
    with Path(name).open("r+b") as file:
        file.write(b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM")


def sigmf_of_two(name):
    np.c_[OTHER, SAMPLES].astype(">c8").tofile("x.sigmf-data")
    fields = {"core:datatype": "cf32_be", "core:num_channels": 2}
    recording = sigmf.SigMFFile(data_file="x.sigmf-data", global_info=fields)
    recording.add_capture(0)
    recording.tofile("x.sigmf-meta")
    recording.archive("x.sigmf")
    Path("x.sigmf.gz").write_bytes(gzip.compress(Path("x.sigmf").read_bytes()))
    with zipfile.ZipFile("x.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write("x.sigmf-meta")
        archive.write("x.sigmf-data")


CONTAINERS = {
    "x.npz": np.savez,
    "packed.npz": np.savez_compressed,
    "v6.mat": lambda name, **variables: scipy.io.savemat(name, variables),
    "v7.mat": lambda name, **variables: scipy.io.savemat(name, variables, do_compression=True),
    "v73.mat": mat73,
}
LAYOUTS = {
    "vector": ({"x": SAMPLES}, ""),
    "single": ({"x": SAMPLES.astype("c8")}, ""),
    "row": ({"x": SAMPLES[None]}, ""),
    "column": ({"x": SAMPLES[:, None]}, ""),
    "I and Q columns": ({"x": CODES / 128}, ""),
    "I and Q rows": ({"x": (CODES / 128).T.copy()}, ""),
    "Fortran order": ({"x": np.asfortranarray(CODES / 128)}, ""),
    "integers": ({"x": SC16}, ""),
    "beside a rate and a time": ({"fs": 1e6, "t": np.arange(300.0), "x": SAMPLES}, ""),
    "named": ({"tx": OTHER, "a_long_name": SAMPLES}, ":a_long_name"),
    "two vectors": ({"Q": SAMPLES.imag, "I": SAMPLES.real}, ":I,Q"),
    "channel": ({"x": np.c_[OTHER, SAMPLES]}, ":1"),
    "named channel": ({"x": np.array([OTHER, SAMPLES]), "y": OTHER}, ":x:1"),
}
FILES = {
    "x.sc16": SC16.tofile,
    "x.cs16": SC16.tofile,
    "x.sc8": CODES.astype("i1").tofile,
    "x.cs8": CODES.astype("i1").tofile,
    "x.cu8": (CODES + 128).astype("u1").tofile,
    "x.fc64": SAMPLES.tofile,
    "x.npy": lambda name: np.save(name, SAMPLES),
    "10:30.npy:0": lambda name: np.save("10:30.npy", SAMPLES.astype(">c8")),
    "records.npy": lambda name: np.save(name, SC16.view([("re", "<i2"), ("im", "<i2")])),
    "swapped.npy": lambda name: np.save(name, np.rec.fromarrays(SC16.T[::-1], names="Q,I")),
    **{
        f"{subtype}.wav": lambda name, subtype=subtype: soundfile.write(name, SC16, 48000, subtype)
        for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32")
    },
    "float.wav": lambda name: soundfile.write(name, CODES / 128, 48000, "FLOAT"),
    "rf64.wav": lambda name: soundfile.write(name, SC16, 48000, format="RF64"),
    **{f"x.sigmf{end}:1": sigmf_of_two for end in ("-meta", "", ".gz", ".zip")},
}


def assert_holds_the_samples(capture):
    assert_array_equal(capture[:], SAMPLES, strict=True)
    assert_array_equal(capture[17:203], SAMPLES[17:203])


@pytest.mark.parametrize("name", FILES)
def test_a_file(name):
    FILES[name](name)
    assert_holds_the_samples(capture := open_capture(name))
    assert capture.sample_rate == (48000 if name.endswith(".wav") else None)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", CONTAINERS)
def test_a_variable(name, layout):
    variables, part = LAYOUTS[layout]
    CONTAINERS[name](name, **variables)
    assert_holds_the_samples(open_capture(name + part))


def test_matlabs_class_sets_the_scale_not_the_stored_type():
    """MATLAB stores a double that holds small integers in fewer bytes."""
    scipy.io.savemat("x.mat", {"x": SC16})
    data = bytearray(Path("x.mat").read_bytes())
    data[144] = 6  # the class: double
    Path("x.mat").write_bytes(data)
    assert_array_equal(open_capture("x.mat")[:], SAMPLES * 32768)


def test_a_format_overrules_the_extension():
    SC16.tofile("x.cf32")
    assert_holds_the_samples(open_capture("x.cf32", "sc16"))


@pytest.mark.parametrize(
    ("variables", "part", "message"),
    [
        ({"tx": OTHER, "rx": SAMPLES}, "", "holds 'rx', 'tx': name the samples, as in '.*:rx'"),
        ({"x": SAMPLES}, ":y", "no array 'y'"),
        ({"I": SAMPLES.real, "Q": SAMPLES.imag}, "", "as in '.*:I,Q'"),
        ({"I": SAMPLES.real, "Q": SAMPLES.imag[1:]}, ":I,Q", "two real vectors of one length"),
        ({"x": SAMPLES.real}, "", "real values only"),
        ({"x": np.ones((300, 3))}, "", "3 real values to a sample"),
        ({"x": np.c_[OTHER, SAMPLES]}, "", "has 2 channels: name one from 0 to 1"),
        ({"x": SAMPLES}, ":1", "has 1 channel:"),
        ({"x": np.ones((40, 40), complex)}, "", "an array of 40 by 40"),
        ({"x": np.r_[SAMPLES, np.nan]}, "", "sample 300 of"),
    ],
)
@pytest.mark.parametrize("name", ["x.npz", "v7.mat", "v73.mat"])
def test_a_variable_that_will_not_do(name, variables, part, message):
    CONTAINERS[name](name, **variables)
    with pytest.raises(InputError, match=message):
        open_capture(name + part)[:]


@pytest.mark.parametrize("name", [*CONTAINERS, "x.npy", "PCM_16.wav", "rf64.wav", "x.sigmf.zip:1"])
def test_a_file_cut_off_anywhere_is_refused(name):
    FILES[name](name) if name in FILES else CONTAINERS[name](name, x=SAMPLES)
    file = Path(name.removesuffix(":1"))
    data = file.read_bytes()
    for size in [*range(0, len(data), len(data) // 15), len(data) - 16]:
        file.write_bytes(data[:size])
        with pytest.raises(InputError, match=r"cut off|is empty"):
            open_capture(name)[:]


@pytest.mark.parametrize("name", ["x.npz", "packed.npz", "v7.mat"])
def test_a_checksum_is_checked(name):
    CONTAINERS[name](name, x=SAMPLES)
    data = bytearray(Path(name).read_bytes())
    data[len(data) // 2] ^= 1
    Path(name).write_bytes(data)
    with pytest.raises(InputError, match=r"damaged|more than it declares"):
        open_capture(name)


def test_one_channel_of_wav_is_real():
    soundfile.write("x.wav", SAMPLES.real, 48000)
    with pytest.raises(InputError, match="real values only"):
        open_capture("x.wav")


class LeavesAMark:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_nothing_is_unpickled():
    objects = np.array([LeavesAMark()])
    np.save("x.npy", objects)
    np.savez("x.npz", notes=objects, x=SAMPLES)
    with pytest.raises(InputError, match="no array of numbers"):
        open_capture("x.npy")
    assert_holds_the_samples(open_capture("x.npz"))
    assert not Path("unpickled").exists()


def test_an_archive_leaves_no_file_behind(tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    monkeypatch.setattr("tempfile.tempdir", str(inner))
    members = {"meta": b'{"global": {"core:datatype": "ci16_le"}}', "data": SC16.tobytes()}
    with tarfile.open("x.sigmf.xz", "w:xz") as archive:
        for half, data in members.items():
            entry = tarfile.TarInfo(f"../x.sigmf-{half}")
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    assert_holds_the_samples(capture := open_capture("x.sigmf.xz"))
    assert {path.name for path in tmp_path.rglob("*")} == {"inner", capture.path.name}


def test_hdf5_reads_no_other_file():
    mat73("other.mat", x=SAMPLES)
    with h5py.File("x.mat", "w") as file:
        file["link"] = h5py.ExternalLink("other.mat", "x")
        file.create_dataset("raw", (8, 2), "f4", external=[("other.mat", 0, 64)])
    with pytest.raises(InputError, match="no array of numbers"):
        open_capture("x.mat")


@pytest.mark.parametrize("name", [*CONTAINERS, "x.npy", "x.wav"])
def test_only_the_slice_is_loaded(name):
    zeros = np.zeros((3_000_000, 2), "f4")  # 24 MB
    writers = {"x.npy": np.save, "x.wav": lambda name, x: soundfile.write(name, x, 1, "FLOAT")}
    writers[name](name, zeros) if name in writers else CONTAINERS[name](name, x=zeros)
    tracemalloc.start()
    samples = open_capture(name)[-1000:]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    Path(name).unlink()
    assert_array_equal(samples, np.zeros(1000))
    assert peak < zeros.nbytes / 4


def test_a_length_past_the_limit_is_refused_from_the_header():
    with Path("x.npy").open("wb") as file:
        header = {"descr": "<c8", "fortran_order": False, "shape": (1 << 37,)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="the limit is 68,719,476,736"):
        open_capture("x.npy")


@pytest.mark.parametrize(("name", "module"), [("x.wav", "soundfile"), ("x.mat", "h5py")])
def test_a_missing_library_is_named(monkeypatch, name, module):
    Path(name).write_bytes(bytes(124) + b"\0\2IM")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"needs {module}: run `pip install 'wsaf\[lab\]'`"):
        open_capture(name)


NOISE = np.random.default_rng(1).normal(size=(2, 100))


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"I": NOISE[0], "Q": NOISE[1], "taps": np.ones(16, complex)}, "a.npz:I,Q"),
        ({"x": np.c_[np.arange(100) / 30.72e6, NOISE[0]]}, "real"),
        ({"x": np.rec.fromarrays(NOISE, names="mag,phase")}, "magnitude or phase"),
    ],
)
def test_arrays_that_only_look_like_samples_are_refused(tmp_path, arrays, message):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(InputError, match=message):
        open_capture(tmp_path / "a.npz")


def test_the_checksum_of_a_compressed_archive_counts(tmp_path):
    meta = {"global": {"core:datatype": "cf64_le", "core:version": "1.0.0"}, "captures": []}
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(meta | {"annotations": []}))
    NOISE.tofile(tmp_path / "a.sigmf-data")
    path = tmp_path / "a.sigmf.gz"
    with tarfile.open(path, "w:gz", compresslevel=0) as archive:
        for name in "a.sigmf-meta", "a.sigmf-data":
            archive.add(tmp_path / name, f"a/{name}")
    assert len(open_capture(path)) == 100
    path.write_bytes(path.read_bytes().replace(NOISE[0, 0].tobytes(), bytes(8)))
    with pytest.raises(InputError):
        open_capture(path)
