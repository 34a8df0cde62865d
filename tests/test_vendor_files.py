"""The constraints, and the LiteX module and the FuseSoC core that must load them."""

import json
import logging
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from litex.build.altera import AlteraPlatform
from litex.build.xilinx import XilinxPlatform
from litex.soc.integration.soc_core import SoCMini
from migen import ClockDomain

from wsaf_model import Config
from wsaf_sim.cli import main
from wsaf_sim.support.tools import find_simulator, find_yosys

CONFIG = Config.preset("paper").replace(taps=4, control_points=8, converters=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("vendors")
    (root / "mine.toml").write_text(CONFIG.to_toml())
    assert (
        main(["generate", "--config", str(root / "mine.toml"), "--out", str(root / "my ip")]) == 0
    )
    return root / "my ip"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_synthesis_finds_no_pointer_bit_to_merge(folder):
    """Or else a bit could cross under a name that the constraints do not match."""
    for name in ("wsaf_cdc_queue.v", "wsaf_cdc_sync.v"):
        Path(name).write_text((folder / name).read_text())
    script = "read_verilog wsaf_cdc_queue.v wsaf_cdc_sync.v; synth -top wsaf_cdc_queue -noabc"
    command = [*find_yosys().command, "-q", "-p", f"{script}; write_json cells.json"]
    subprocess.run(command, check=True)
    module = json.loads(Path("cells.json").read_text())["modules"]["wsaf_cdc_queue"]
    cells = [cell for cell in module["cells"].values() if "DFF" in cell["type"]]
    started = " ".join(re.findall(r"initial \{(.*)\}", Path("wsaf_cdc_queue.v").read_text()))
    registers = set(re.findall(r"\w+", started))
    assert registers >= {"tail_gray", "head_gray", "write_at", "read_at"}
    bits = [
        bit
        for name in registers & module["netnames"].keys()
        for bit in module["netnames"][name]["bits"]
    ]
    assert len(bits) == len(set(bits))
    for pointer in ("tail", "head"):
        crossing = module["cells"][f"{pointer}_sync"]["connections"]["value"]
        assert crossing == module["netnames"][f"{pointer}_gray"]["bits"]
        assert set(crossing) <= {cell["connections"]["Q"][0] for cell in cells}


@pytest.mark.parametrize("top", ["wsaf_converters -Wall", "wsaf_tb --timing tb/wsaf_tb.v"])
def test_verilator_has_no_warning_for_the_wrapper_or_its_testbench(folder, top):
    """The README's command stops at one."""
    tool = find_simulator("verilator")
    flags = f"--lint-only -f wsaf.f --top-module {top}"
    subprocess.run([tool.executable, *flags.split()], cwd=folder, env=tool.env(), check=True)


def test_the_sdc_names_every_queue_and_cuts_only_the_reset(folder):
    sdc = (folder / "constraints/wsaf_converters.sdc").read_text()
    verilog = "".join(path.read_text() for path in folder.glob("wsaf_converters*.v"))
    listed = re.search(r"foreach queue \{(.*?)\}", sdc)[1].split()
    assert {queue.split("*")[-1] for queue in listed} == set(
        re.findall(r"wsaf_cdc_queue #.* (\w+) \($", verilog, re.M)
    )
    (cut,) = re.findall(r"^ *set_false_path.*", sdc, re.M)
    assert "*reset*|cdc_" in cut


@pytest.mark.parametrize(
    ("platform", "script", "loaded"),
    [
        (lambda: XilinxPlatform("xc7a35t", [], toolchain="vivado"), "top.tcl", ("xdc", "tcl")),
        (lambda: AlteraPlatform("5CEBA4F23C7", []), "top.qsf", ("sdc",)),
    ],
    ids=["vivado", "quartus"],
)
def test_a_soc_with_no_cpu_builds_with_the_constraints(folder, platform, script, loaded, caplog):
    caplog.set_level(logging.ERROR)
    soc = SoCMini(platform(), 50e6)
    soc.cd_sys = ClockDomain("sys")
    canceller = runpy.run_path(str(folder / "litex/wsaf_litex.py"))["Canceller"]
    canceller(soc.platform, "sys").add_to(soc)
    soc.build(build_dir="gateware", build_name="top", run=False)
    csr = soc.bus.regions["csr"]
    assert soc.bus.regions["canceller"].origin >= csr.origin + csr.size
    text = Path("gateware", script).read_text()
    for suffix in loaded:
        assert f'"{folder}/constraints/wsaf_converters.{suffix}"' in text


@pytest.mark.parametrize(("tool", "loaded"), [("vivado", {"xdc", "tcl"}), ("quartus", {"sdc"})])
def test_fusesoc_gives_each_tool_its_constraints(folder, tool, loaded, tmp_path, monkeypatch):
    for kind in ("CACHE", "CONFIG", "DATA"):
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(tmp_path))
    part = {"vivado": ["--part=xc7a35t"], "quartus": ["--family=Cyclone V", "--device=5CEBA4"]}
    fusesoc = Path(sys.executable).with_name("fusesoc")
    words = ["--cores-root", folder, "run", "--setup", "--tool", tool, "wsaf", *part[tool]]
    subprocess.run([fusesoc, *words], check=True, capture_output=True)
    (project,) = Path("build").glob("*/*/wsaf_*[0-9].tcl")
    assert set(re.findall(r"constraints/wsaf_converters\.(\w+)", project.read_text())) == loaded
