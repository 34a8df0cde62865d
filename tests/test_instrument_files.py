"""What Keysight's and Rohde & Schwarz's instruments write, with the rate that they state."""

import io
import re
import tarfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal
from test_capture_formats import CODES, CONTAINERS, OTHER, SAMPLES, SC16

from wsaf_model import InputError
from wsaf_sim.captures import open_capture

RATE = 30.72e6
PAIRS, OTHER_PAIRS = CODES / 128, np.c_[OTHER.real, OTHER.imag]
POLAR = np.c_[abs(SAMPLES), np.angle(SAMPLES)]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(name, content, part=""):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return open_capture(f"{name}:{part}")


def assert_is_clean(capture, samples=SAMPLES, rate=RATE):
    assert_allclose(capture[:], samples, atol=1e-15)
    assert_allclose(capture[17:203], samples[17:203], atol=1e-15)
    assert (capture.sample_rate, capture.warnings) == (rate, ())


def iq_tar(data=PAIRS, **fields):
    name = f"x.complex.1ch.{data.dtype}"
    usual = {"Samples": len(data), "Clock": RATE, "Format": "complex", "DataType": data.dtype}
    fields = usual | {"DataFilename": name} | fields
    xml = "".join(f"<{key}>{value}</{key}>\n" for key, value in fields.items())
    members = {
        name: data.tobytes(),
        "x.xml": f"<RS_IQ_TAR_FileFormat>{xml}</RS_IQ_TAR_FileFormat>".encode(),
        "open_IqTar_xml_file_in_web_browser.xslt": b"<x/>",
    }
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        for member, content in members.items():
            entry = tarfile.TarInfo(member)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def wv(codes=SC16, tags=f"{{CLOCK: {RATE}}}", kind="SMU-WV, 0", block="WAVEFORM"):
    head = f"{{TYPE: {kind}}}{{COMMENT:{'long ' * 1000}}}{{EMPTYTAG-5:#}}{{}} }}"
    head += f"{{{block}-{codes.nbytes + 1}:#"
    return head.encode() + codes.tobytes() + b"}" + tags.encode()


def siq(codes=SC16, form="Int16", scale=2**-15, order="Little"):
    head = (
        f"RSASIQHT:1024,1\r\nSampleRate:{RATE}\r\nNumberSamples:300\r\nNumberFormat:IQ-{form}\r\n"
    )
    head += f"DataScale:{scale}\r\nDataEndian:{order}\r\nRecordUtcTime:2031-01-02T10:00:00\r\n"
    return head.ljust(1024).encode() + codes.tobytes()


def tiq():
    fields = {"NumberSamples": 300, "NumberFormat": "Int32", "Endian": "Little", "Scaling": 2**-7}
    xml = "".join(f"<{k}>{v}</{k}>" for k, v in (fields | {"SamplingFrequency": RATE}).items())
    head = f'<DataFile offset="000001024">\n<Sets xmlns="urn:tek">{xml}</Sets></DataFile>'
    return head.ljust(1024).encode() + CODES.astype("<i4").tobytes()


def rows(pairs, mark):
    return "".join(mark.join(map(repr, row)) + "\r\n" for row in pairs.tolist())


def keysight(delta="3.25520833333333E-08", mark=",", unit="Sec", pairs=PAIRS):
    settings = {"InputZoom": "TRUE", "InputCenter": 1.95e9, "XStart": 0, "XDelta": delta}
    settings |= {"XUnit": unit, "YUnit": "V", "TimeUtcString": "2031-01-02T10:00:00.000Z"}
    head = "".join(f"{key}{mark}{value}\r\n" for key, value in settings.items())
    return f"{head}Y\r\n{rows(pairs, mark)}"


def rohde(clock="3,0720000E+007", form="complex", samples=300, pairs=PAIRS):
    head = ["\ufeffsaved by an analyser;", "DataImportExport_MandatoryData;", f"Format;{form}"]
    head += ["NumberOfChannels;2", "Ch1_Samples;300", "Ch1_Clock[Hz];1000000"]
    head += [f"Ch2_Samples;{samples}", f"Ch2_Clock[Hz];{clock}", "Ch2_CenterFrequency[Hz];0"]
    head += ["DataImportExport_EndHeaderSection;", "In1_I;In1_Q;In2_I;In2_Q", ""]
    return "\r\n".join(head) + rows(np.c_[OTHER_PAIRS, pairs], ";").replace(".", ",")


TWO = {"NumberOfChannels": 2, "Samples": 300}
NAMES = "<ChannelNames><ChannelName>Tx</ChannelName><ChannelName>Rx</ChannelName></ChannelNames>"
SEGMENTS = f"{{MWV_SEGMENT_COUNT:2}}{{MWV_SEGMENT_LENGTH:7,300}}{{MWV_SEGMENT_CLOCK:1e6,{RATE}}}"
CLEAN = {
    "double.iq.tar": (iq_tar(),),
    "single.iq.tar": (iq_tar(2 * PAIRS.astype("f4"), ScalingFactor=0.5),),
    **{f"{k}.iq.tar": (iq_tar(CODES.astype(k), ScalingFactor=2**-7),) for k in ("i1", "i2", "i4")},
    "polar.iq.tar": (
        iq_tar(np.c_[abs(SAMPLES) / 4, np.angle(SAMPLES)], Format="polar", ScalingFactor=4),
    ),
    "two.iq.tar": (iq_tar(np.c_[OTHER_PAIRS, PAIRS], **TWO), "1"),
    "named.iq.tar": (iq_tar(np.c_[OTHER_PAIRS, PAIRS], **TWO, UserData=NAMES), "rx"),
    "in turn.iq.tar": (iq_tar(np.r_[OTHER_PAIRS, PAIRS], **TWO, Name="Python iq.tar Writer"), "1"),
    "x.wv": (wv(),),
    "segments.wv": (wv(np.r_[SC16[:7], SC16], SEGMENTS, "SMU-MWV"), "1"),
    "x.siq": (siq(),),
    "float.siq": (siq((2 * PAIRS).astype(">f4"), "Single", 0.5, "Big"),),
    "x.tiq": (tiq(),),
    "polar.csv": (rohde(form="polar", pairs=POLAR), "in2"),
    "keysight.csv": (keysight(),),
    "keysight.txt": (keysight(mark="\t"),),
    "decimal comma.csv": (keysight(mark=";").replace(".", ","),),
    "blanks.txt": (keysight(mark=" "),),
    "quoted.csv": (re.sub(r"[^,\r\n]+", r'"\g<0>"', keysight()),),
    "fixed point.csv": (keysight("0.00000003255208333"),),
    "six digits.csv": (keysight("3.25521E-08"),),
    "generator.csv": ("SampleRate = 30.72 MHz\nY1,Y2\n" + rows(PAIRS, ","),),
    "rohde.csv": (rohde(), "in2"),
    "grouped.csv": (rohde("30.720.000"), "2,3"),
}


@pytest.mark.parametrize("name", CLEAN)
def test_the_samples_and_their_rate(name):
    assert_is_clean(read(name, *CLEAN[name]))


@pytest.mark.parametrize(("header", "data"), [("x.siqh", "x.siqd"), ("X.SIQH", "X.SIQD")])
def test_a_tektronix_header_in_a_file_of_its_own(header, data):
    Path(header).write_bytes(siq()[:1024])
    assert_is_clean(capture := read(data, SC16.tobytes()))
    assert capture.files == (Path(header), Path(data))


def test_the_settings_may_outnumber_the_samples():
    assert_is_clean(read("x.csv", keysight("1E-08", pairs=PAIRS[:2])), SAMPLES[:2], 100e6)


SAVERS = {"v4.mat": lambda name, **variables: scipy.io.savemat(name, variables, format="4")}
SAVERS |= {
    name: save for name, save in CONTAINERS.items() if name in ("v7.mat", "v73.mat", "x.npz")
}


@pytest.mark.parametrize("name", SAVERS)
def test_the_rate_beside_a_variable(name):
    save = SAVERS[name]
    for delta in (1 / RATE, np.float32(1 / RATE)):
        save(name, Y=SAMPLES[:, None].astype("c8"), XDelta=delta, XDomain=np.int16(2))
        assert_is_clean(open_capture(name))
    save(name, Y=SAMPLES, XDelta=15e3, XDomain=np.int16(1))
    with pytest.raises(InputError, match="holds a spectrum"):
        open_capture(name)


@pytest.mark.parametrize("name", ["v4.mat", "v7.mat", "v73.mat"])
@pytest.mark.parametrize(("form", "pairs"), [("complex", PAIRS), ("polar", POLAR)])
def test_two_channels_of_rohde_and_schwarz(name, form, pairs):
    clocks = {"Ch1_Clock_Hz": RATE, "Ch2_Clock_Hz": 1e6}
    SAVERS[name](name, Ch1_Data=pairs, Ch2_Data=pairs[::-1], Format=form, **clocks)
    with pytest.raises(InputError, match="name the samples") as caught:
        open_capture(name)
    assert_is_clean(open_capture(str(caught.value).split("'")[-2]))
    assert_is_clean(open_capture(f"{name}:Ch2_Data"), SAMPLES[::-1], 1e6)


DOUBTFUL = [
    ("x.csv", keysight("3.26E-08"), "XDelta is 3.26e-08, which has too few digits", None),
    ("x.csv", keysight("0"), "XDelta gives no rate", None),
    ("x.csv", "SampleRate,30.72\nI,Q\n" + rows(PAIRS, ","), "30.72, with no unit", None),
    ("x.csv:in2", rohde("3,07E+07"), "Ch2_Clock is 3,07e+07, which has too few digits", None),
    ("x.csv:in2", rohde(samples=1001), "states 1,001 samples, and holds 300", RATE),
    ("x.iq.tar", iq_tar(Samples=20), "states 20 samples, and holds 300", RATE),
    ("x.wv", wv(tags=""), "CLOCK gives no rate", None),
    ("x.wv", wv(tags=f"{{CLOCK:{RATE}}}{{SAMPLES:7}}"), "states 7 samples, and holds 300", RATE),
]


@pytest.mark.parametrize(
    ("name", "content", "text", "rate"), DOUBTFUL, ids=[c[2] for c in DOUBTFUL]
)
def test_a_doubtful_setting_is_named_and_not_used(name, content, text, rate):
    name, _, part = name.partition(":")
    capture = read(name, content, part)
    (warning,) = capture.warnings
    assert text in warning
    assert capture.sample_rate == rate
    assert_array_equal(capture[:], SAMPLES)


REFUSED = [
    ("x.csv", keysight("15000", unit="Hz"), "holds a spectrum"),
    ("x.csv", "x-Unit;Hz;\nValues;300;\n" + rows(PAIRS, ";"), "holds a spectrum"),
    ("x.csv", keysight(pairs=PAIRS[:, :1]), "real values only"),
    ("x.csv", "Format,polar\n" + rows(PAIRS, ","), "its format is polar"),
    ("x.iq.tar", iq_tar(Format="real"), "real values only"),
    ("x.iq.tar", iq_tar(Samples=301), "cut off"),
    ("x.iq.tar", iq_tar(DataType="float16"), "not an iq-tar archive"),
    ("x.iq.tar", iq_tar(np.c_[PAIRS, PAIRS], **TWO), "has 2 channels"),
    ("x.wv", wv(block="WWAVEFORM"), "is encrypted"),
    ("x.wv", wv(kind="WV"), "of type 'WV'"),
    ("x.wv", CLEAN["segments.wv"][0], "has 2 segments"),
]


@pytest.mark.parametrize(("name", "content", "message"), REFUSED, ids=[c[2] for c in REFUSED])
def test_what_holds_no_iq_is_refused(name, content, message):
    with pytest.raises(InputError, match=message):
        read(name, content)


def test_a_file_cut_off_anywhere_is_refused():
    SAVERS["v4.mat"]("x.mat", x=SAMPLES)
    files = {"x.wv": wv(tags=""), "x.iq.tar": iq_tar()[:6300], "x.mat": Path("x.mat").read_bytes()}
    files |= {"x.siq": siq(), "x.tiq": tiq()}
    for name, data in files.items():
        for size in range(len(data) - 1, 0, -len(data) // 12):
            with pytest.raises(InputError, match=r"cut off|ends inside"):
                read(name, data[:size])
