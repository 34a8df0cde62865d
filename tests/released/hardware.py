# amaranth: UnusedElaboratable=no
"""The core as firmware and a surrounding design see it: registers, ports and latency."""

import re
from itertools import groupby

from amaranth import Shape

from wsaf_model import InputError
from wsaf_rtl.core import Core
from wsaf_sim.integration.model import AxiModel

TOPS = ("wsaf_axi", "wsaf_core", "wsaf_converters")
_IDENTITY = {"structure hash": 0x008, "latency of wsaf_axi": 0x014, "rx_delay": 0x018}


def identity(config):
    model = AxiModel(config)
    return {name: model.read(address) for name, address in _IDENTITY.items()}


def registers(config):
    """Each one's addresses and, for each run of like words, what it reads after the reset and
    after a write of 0x7fffffff, 0x55555555 and 0xaaaaaaaa, which shows its width and sign."""
    model, found = AxiModel(config), {}
    for name, register in model.registers.items():
        words = [_probed(model, at, name != "command") for at in register.addresses]
        runs = [f"{len(list(run))} x {word}" for word, run in groupby(words)]
        found[name] = f"{register.address:#05x}: " + "; ".join(runs)
    return found


def _probed(model, address, harmless):
    seen = [f"{model.read(address):x}"]
    try:
        for word in (0x7FFF_FFFF, 0x5555_5555, 0xAAAA_AAAA) if harmless else ():
            model.write(address, word)
            seen.append(f"{model.read(address):x}")
    except InputError:
        seen.append("read only")
    return " ".join(seen)


def core_ports(config):
    ports = Core(config).signature.members.items()
    return {name: f"{port.flow.name} {Shape.cast(port.shape).width}" for name, port in ports}


def verilog_ports(file):
    declared = r"^\s*(input|output)\s+(?:(?:wire|reg|signed)\s+)*(?:\[(\d+):0\]\s*)?(\w+)"
    text = re.sub(r"\bfunction\b.*?endfunction", "", file.read_text(encoding="utf-8"), flags=re.S)
    ports = re.findall(declared, text, re.M)
    return {name: f"{direction} {int(top or 0) + 1}" for direction, top, name in ports}


def exported(folder):
    """Of a folder from `wsaf generate`."""
    header, driver = ((folder / "sw" / n).read_text("utf-8") for n in ("wsaf.h", "wsaf_driver.py"))
    defines = re.findall(r"^#define (\w+) +(\S+)", header, re.M)
    files = [path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*.*"))]
    c_headers = "".join(path.read_text("utf-8") for path in sorted(folder.rglob("*.h")))
    tops = [folder / f"{top}.v" for top in TOPS]
    return {
        "files": {name: True for name in files if not re.fullmatch(r"\w+\.v", name)},
        **{top.stem: verilog_ports(top) for top in tops if top.exists()},
        "header": dict(defines),
        "C functions": dict.fromkeys(re.findall(r"^\w.*\b(wsaf_\w+)\(", c_headers, re.M), True),
        "driver": dict.fromkeys(re.findall(r"^ *(?:def|class) ([a-zA-Z]\w*)", driver, re.M), True),
    }
