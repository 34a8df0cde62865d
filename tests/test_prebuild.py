import shutil
import subprocess
import uuid

import pytest

from wsaf_sim.cosim.prebuild import compiling_meanwhile
from wsaf_sim.cosim.shell import SHELL
from wsaf_sim.cosim.simulators import build_bench


def never_built():
    return {"shell.v": f"module {SHELL}(input en); endmodule // {uuid.uuid4()}\n"}


def test_the_run_finds_what_was_compiled_meanwhile(capsys):
    verilog = never_built()
    with compiling_meanwhile(verilog):
        pass
    program = build_bench("verilator", verilog, SHELL)
    assert program.is_file()
    shutil.rmtree(program.parent)
    assert "Compiling" not in capsys.readouterr().err


def test_an_interruption_stops_the_compiler(monkeypatch):
    children, start = [], subprocess.Popen

    def watched(*words, **options):
        children.append(start(*words, **options))
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", watched)
    with pytest.raises(KeyboardInterrupt), compiling_meanwhile(never_built()):
        raise KeyboardInterrupt
    assert children[-1].wait() < 0
