"""The text files of `wsaf vectors`, as people save them."""

import os
from pathlib import Path

import pytest

from wsaf_rtl.bus.registers import register_map
from wsaf_sim.cli import main
from wsaf_sim.export.program import Write, read_beats, read_writes

BEATS = "tx_i,tx_q,rx_i,rx_q\n1,-2,3000,4\n5,6,7,-32768\n"
WRITES = "beat,register,value\n0,tx_delay,7\n2,command,commit\n"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "saved",
    [
        BEATS.encode("utf-16"),
        BEATS.replace("\n", "\r\n").encode("utf-8-sig"),
        BEATS.replace("\n", "\r").encode(),
        ("Prüfstand 3\n\n" + BEATS.replace(",", ";").replace("\n", ";;\n") + ";;;\n").encode(
            "cp1252"
        ),
        ("sep=;\n" + BEATS.replace(",", ";").replace("3000", "3000,00")).encode(),
        BEATS.replace(",", "\t").replace("-", "\N{MINUS SIGN}").encode(),
        b'"Rx Q", "RX-I", "tx_i", "tx_q"\n"4", "3000", "1", "-2"\n-32768, 7, 5, 6',
        b",tx_i,tx_q,rx_i,rx_q\n0,1,-2,3000,4\n1,5,6,7,-32768\n",
        b"# tx_i tx_q rx_i rx_q tlast\n1.0e+00 -2.0e+00 3.0e+03 4 0\n5 6 7 -3.2768e+04 0\n",
        b"# wsaf stimulus 1\n  +1  -2  0xBB8  4  # first\n\n% second\n5 6 7 -32768\n",
    ],
)
def test_beats_read_the_same_however_they_were_saved(saved):
    Path("s").write_bytes(saved)
    assert read_beats(Path("s")).tolist() == [[1, -2, 3000, 4, 0, 0], [5, 6, 7, -32768, 0, 0]]


def test_writes_name_registers_words_and_bits(paper, capsys):
    Path("w").write_text("0 MODE Freeze+bypass\n0 w[3] -5\n1 command commit|load\n2 mu 0x10\n")
    assert read_writes(Path("w"), register_map(paper), 2) == [
        Write(0, "mode", 3),
        Write(0, "w", -5, word=3),
        Write(1, "command", 5),
        Write(2, "mu", 16),
    ]
    assert "line 4: no commit follows" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3000", "0.25", "line 2: rx_i is '0.25'; it must be a whole number"),
        ("3000", "1d2", "rx_i is '1d2'"),
        ("3000", "1+2j", "rx_i is '1+2j'"),
        ("3000", "32768", "from -32768 to 32767"),
        ("3000", "3.000", "reads two ways"),
        ("3000", '"3,000"', "reads two ways"),
        ("1,-2", "#N/A,-2", "tx_i is '#n/a'"),
        ("1,-2", "#DIV/0!,-2", "tx_i is '#div/0!'"),
        ("1,-2", "#####,-2", "line 2"),
        (WRITES, "", "has no writes"),
        ("3000", "", "rx_i is ''"),
        ("3000", "3,000", "5 values for the 4 columns"),
        ("3000", "\0", "line 2: rx_i is"),
        ("rx_q", "rx_i", "must name rx_i once"),
        ("tx_i,", "1,2,3,4\ntx_i,", "heading follows rows"),
        ("tx_i,", "# wsaf stimulus 2\ntx_i,", "use a newer wsaf"),
        (BEATS, "", "has no beats"),
        ("tx_delay", "txdelay", "did you mean 'tx_delay'?"),
        ("tx_delay", "beats", "no register that can be written"),
        ("tx_delay", "w", "from w[0] to"),
        ("tx_delay,7", "tx_delay,2048", "from 0 to 2047"),
        ("commit", "comit", "has no bit 'comit'"),
        ("2,command", "3,command", "beat is '3'"),
        ("2,command", "2,mu,1\n1,command", "sort the writes"),
    ],
)
def test_bad_input_is_one_line_and_nothing_is_written(old, new, message, capsys):
    Path("s").write_text(BEATS.replace(old, new))
    Path("w").write_text(WRITES.replace(old, new))
    assert main(["vectors", "--stimulus", "s", "--writes", "w", "--out", "v"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert {path.name for path in Path().iterdir()} == {"s", "w"}


def test_an_input_is_never_overwritten(capsys):
    Path("s").write_text(BEATS)
    assert main(["vectors", "--stimulus", "s", "--out", "./s"]) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert Path("s").read_text() == BEATS


def test_the_configuration_may_come_through_a_pipe():
    Path("s").write_text(BEATS)
    Path("w").write_text(WRITES)
    reader, writer = os.pipe()
    with os.fdopen(writer, "w") as pipe:
        pipe.write('version = 2\nextends = "paper"\n')
    flags = ["vectors", "--stimulus", "s", "--writes", "w"]
    with os.fdopen(reader):
        assert main([*flags, "--config", f"/dev/fd/{reader}", "--out", "piped"]) == 0
    assert main([*flags, "--preset", "paper", "--out", "v"]) == 0
    assert Path("piped").read_text() == Path("v").read_text()
