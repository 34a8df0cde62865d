"""The exported folder, used as its README says, and with no Python."""

import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from wsaf_model import Config, InputError
from wsaf_rtl.bus.registers import register_map
from wsaf_sim.cli import main
from wsaf_sim.export.folder import write_folder
from wsaf_sim.export.regression import example, regression
from wsaf_sim.export.vectors import Vectors
from wsaf_sim.integration.model import AxiModel
from wsaf_sim.support.tools import find_simulator

CONFIG = Config.preset("small")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("export")
    (root / "mine.toml").write_text(CONFIG.to_toml())
    flags = ["--config", str(root / "mine.toml"), "--prefix", "acme_", "--out", str(root / "ip")]
    assert main(["generate", *flags]) == 0
    return root / "ip"


def shell(command, folder, simulator="icarus"):
    env = find_simulator(simulator).env()
    env["PATH"] += f":{Path(sys.executable).parent}"
    env |= {f"XDG_{kind}_HOME": str(folder.parent) for kind in ("CACHE", "CONFIG", "DATA")}
    env["MAKEFLAGS"] = "OPT_FAST=-O0 OPT_GLOBAL=-O0 VM_PARALLEL_BUILDS=0"
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.run(command, shell=True, cwd=folder, env=env, **output)


def from_the_readme(program, folder):
    return re.search(rf"^    ({program} .*)", (folder / "acme_README.md").read_text(), re.M)[1]


@pytest.mark.parametrize(
    ("program", "simulator"),
    [("iverilog", "icarus"), ("verilator", "verilator"), ("fusesoc", "icarus")],
)
def test_the_testbench_passes_and_can_fail(folder, tmp_path, program, simulator):
    copy = shutil.copytree(folder, tmp_path / "ip")
    command, vectors = from_the_readme(program, copy), copy / "tb/acme_vectors.txt"
    if simulator == "icarus":  # which would take half a minute for them all
        vectors.write_text("".join(Vectors(CONFIG, *regression(CONFIG, 300))))
    run = shell(command, copy, simulator)
    passed = f"PASS: {vectors.read_text().count('o ')} beats" in run.stdout
    assert (run.returncode, passed) == (0, True), run.stdout[-2000:]

    vectors.write_text(re.sub(r"^o ", "o 1", vectors.read_text(), count=1, flags=re.M))
    run = shell(command.split("&&")[-1], copy, simulator)
    assert run.returncode
    assert "FAIL: output 0 is" in run.stdout
    assert "PASS" not in run.stdout


@pytest.fixture(scope="module")
def play(folder):
    """Runs the testbench on the text of a file of vectors."""
    assert not shell(from_the_readme("iverilog", folder).split("&&")[0], folder).returncode

    def run(text):
        (folder / "other.txt").write_text(text)
        return shell("vvp tb.vvp +vectors=other.txt +steady", folder)

    return run


@pytest.fixture(scope="module")
def short_vectors(folder):
    """From `wsaf vectors`, with other controls than those of the build."""
    np.savetxt(folder / "s.txt", example(CONFIG)[0][:60, :4])
    (folder / "w.txt").write_text("10, tx_delay, 3\n10, q[2], -700\n20, command, commit|load\n")
    (folder / "c.toml").write_text(CONFIG.replace(mu=0.03).to_toml())
    files = {"stimulus": "s.txt", "writes": "w.txt", "config": "c.toml", "out": "v.txt"}
    assert main(["vectors", *(f"--{flag}={folder / name}" for flag, name in files.items())]) == 0
    return (folder / "v.txt").read_text()


def test_the_testbench_passes_the_users_vectors(play, short_vectors):
    assert "PASS: 60 beats" in play(short_vectors).stdout


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"^v 1", "v 2", "another version"),
        (r"^v 1 ", "v 1 1", "or structure"),
        (r"^(o \w+) 0", r"\1 1", "output 0 is"),
        (r"^(o \w+ 0) 0", r"\1 1", "output 0 is"),
        (r"^o .*\n(?=r)", "", "output 59 is"),
        (r"^r 000", "o 0 0 0\nr 000", "60 beats came out"),
        (r"^w 040 00000018 0\n(.*\n)*(?=e)", "", "beats came out"),
        (r"^r 048 \w+", "r 048 0", "register 048"),
        (r"^w 08c", "w 0fc", "refused"),
        (r"^(w 08c \w+) 0", r"\1 1", "wrongly refused or taken"),
        (r"^e .*\n", "", "missing or damaged"),
        (r"^o \w+", "o x", "missing or damaged"),
        (r"^i", "k", "unknown letter"),
    ],
)
def test_the_testbench_names_each_fault(play, short_vectors, pattern, replacement, message):
    run = play(re.sub(pattern, replacement, short_vectors, count=1, flags=re.M))
    assert run.returncode
    assert message in run.stdout
    assert "PASS" not in run.stdout


def test_wsaf_vectors_repeats_the_folders_own(folder, tmp_path):
    files = {
        "stimulus": "tb/acme_stimulus.csv",
        "writes": "tb/acme_writes.csv",
        "config": "acme_core.toml",
    }
    flags = [f"--{flag}={folder / name}" for flag, name in files.items()]
    assert main(["vectors", *flags, "--out", str(tmp_path / "v")]) == 0
    assert (tmp_path / "v").read_text() == (folder / "tb/acme_vectors.txt").read_text()


def test_every_module_has_the_prefix(folder):
    for name in (folder / "acme.f").read_text().split():
        text = (folder / name).read_text()
        assert re.findall(r"^module (\w+)", text, re.M) == [name.removesuffix(".v")]
        assert name.startswith("acme_")
        assert not re.search(r"wsaf_|\\|\b_\d+_\b", text)


def test_default_lint_finds_nothing_and_no_wire_is_undriven(folder, tmp_path):
    assert not any("lint_off" in path.read_text() for path in folder.glob("*.v"))
    lint = "verilator --lint-only -Wwarn-UNDRIVEN --top-module acme_axi -f acme.f"
    run = shell(lint, folder, "verilator")
    assert (run.returncode, "%Warning" in run.stdout) == (0, False), run.stdout[:2000]

    gain = shutil.copytree(folder, tmp_path / "ip") / "acme_axi_gains.v"
    gain.write_text(
        gain.read_text().replace("endmodule", "reg l; always @* if (clk) l = rst;\nendmodule")
    )
    assert "%Warning-LATCH" in shell(lint, gain.parent, "verilator").stdout


@pytest.mark.slow
def test_a_folder_with_both_options_passes_its_testbench_and_lint(tmp_path):
    flags = "--preset small --clocks-per-sample 2 --calibrator --converters --prefix acme"
    ip = tmp_path / "ip"
    assert main(["generate", *flags.split(), "--out", str(ip)]) == 0
    texts = {path.name: path.read_text() for path in ip.rglob("*.*")}
    assert "PASS: " in shell(from_the_readme("verilator", ip), ip, "verilator").stdout
    for top in ("acme_converters", "acme_tb --timing tb/acme_tb.v"):
        run = shell(f"verilator --lint-only -f acme.f --top-module {top}", ip, "verilator")
        assert (run.returncode, "%Warning" in run.stdout) == (0, False), run.stdout[:2000]
    assert {"acme_converters.xdc", "acme_litex.py", "acme_driver.c"} <= texts.keys()
    assert [name for name, text in texts.items() if re.search(r"wsaf_|\{\{ \w+ \}\}", text)] == []


def test_the_header_compiles_and_agrees_with_the_map(folder):
    registers = register_map(CONFIG)
    block = ", ".join(f"[{r.address // 4}] = {r.reset[0]}u" for r in registers.values())
    same = " && ".join(f"ACME_{n.upper()}_ADDR == {r.address}" for n, r in registers.items())
    (folder / "main.c").write_text(f"""
        #include "sw/acme.h"
        #include "sw/acme.h"
        int main(void) {{
            uint32_t block[] = {{{block}}};
            int matched = acme_matches(block);
            acme_write(block, ACME_STRUCTURE_ADDR, ACME_COMMAND_COMMIT | ACME_COMMAND_DRAIN);
            return !(matched && !acme_matches(block) && block[2] == 17 && {same}
                     && ACME_W_COUNT == 12 && ACME_TX_GAIN_RESET == 4 << ACME_TX_GAIN_FRAC);
        }}\n""")
    run = shell("gcc -std=c99 -pedantic -Wall -Wextra -Werror main.c && ./a.out", folder)
    assert not run.returncode, run.stdout


@pytest.fixture
def driver(folder):
    path = folder / "sw/acme_driver.py"
    assert not re.search(r"^(from|import) (wsaf|numpy)", path.read_text(), re.M)
    return runpy.run_path(str(path))["Driver"]


def test_the_driver_moves_the_learnt_state_to_another_core(driver):
    first, second = AxiModel(CONFIG), AxiModel(CONFIG)
    first.send(example(CONFIG)[0])
    state = driver(first).save()
    assert min(state["q"]) < 0 < max(state["q"])
    assert driver(second).save() != state
    assert driver(second).load(state) == 0
    assert driver(second).save() == state
    assert driver(first).set_mode(freeze=True, bypass=True) == 1200
    driver(first).set_mode(freeze=False)
    assert driver(first).read("mode") == 2
    assert 0 < driver(first).status()["rx_power"] < 1


def test_the_driver_refuses_what_the_hardware_would_mangle(driver):
    with pytest.raises(ValueError, match="structure reads"):
        driver(AxiModel(CONFIG.replace(k_g=9)))
    core = driver(AxiModel(CONFIG))
    for wrong, message in ({"tx_delay": 2048}, "0 to 2047"), ({"beats": 1}, "no setting"):
        with pytest.raises(ValueError, match=message):
            core.configure(tx_gain=7, **wrong)
    with pytest.raises(ValueError, match="must have"):
        core.load({"w": [0] * 12})
    with pytest.raises(ValueError, match="no bit"):
        core.command("drian")
    assert core.read("tx_gain") == 1024


@pytest.mark.parametrize("prefix", ["", "9a", "a b", "../a", "a;b", "é", "a\n", "a" * 33])
def test_a_bad_prefix_writes_nothing(prefix, tmp_path, capsys):
    assert main(["generate", "--prefix", prefix, "--out", str(tmp_path / "ip")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "the prefix is" in line
    assert not list(tmp_path.iterdir())


def test_a_new_flag_reaches_the_folders_own_configuration(folder, tmp_path, capsys):
    ip = shutil.copytree(folder, tmp_path / "ip")
    own = ip / "acme_core.toml"
    again = ["generate", "--config", str(own), "--prefix", "acme", "--out", str(ip), "--converters"]
    text, listed = own.read_text(), (ip / "acme.sha256").read_text()
    own.write_text(text + "# mine\n")
    assert main(again) == 2
    assert "would be lost" in capsys.readouterr().err
    assert (own.read_text(), (ip / "acme.sha256").read_text()) == (text + "# mine\n", listed)

    own.write_text(text)
    assert main(again) == 0
    assert Config.load(own) == CONFIG.replace(converters=True)
    assert "acme_converters.v" in (ip / "acme.f").read_text()


def test_a_second_run_replaces_only_what_the_first_wrote(tmp_path):
    def write(keep=None, **files):
        write_folder(tmp_path, files, "list", keep)

    def contents():
        return {path.name: path.read_text() for path in tmp_path.iterdir() if path.name != "list"}

    write(a="1", stale="1", edited="1", config="1")
    for name in "edited", "config", "mine":
        (tmp_path / name).write_text("mine")
    write(a="2", config="2", keep=tmp_path / "config")
    after = {"a": "2", "edited": "mine", "config": "mine", "mine": "mine"}
    assert contents() == after
    for name in "config", "mine":
        with pytest.raises(InputError, match="would be lost"):
            write(a="3", **{name: "3"})
    assert contents() == after
