"""Compiles a graph's kernel for this processor, keeps it in the user's cache, and runs it."""

import ctypes
import hashlib
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias

import llvmlite
import numpy as np
from llvmlite import binding as llvm
from numpy.typing import NDArray

from ..cache import cache_dir
from . import kernel
from .graph import Graph

Columns: TypeAlias = Sequence[tuple[NDArray[Any], int]]
"""For each, a word for every sample, and the word of the memory that it is copied to or from."""
Runner: TypeAlias = Callable[[NDArray[Any], range, Columns, Columns], None]
"""Takes the memory through some samples, with their inputs and outputs."""

_POINTER, _WORD = ctypes.c_void_p, ctypes.c_int64
_RUN = ctypes.CFUNCTYPE(None, _POINTER, _POINTER, _WORD, _WORD, *[_POINTER, _WORD] * 2)
_DIGEST_BYTES = 32
_loaded: dict[tuple[str, bool], tuple[Callable[..., None], llvm.ExecutionEngine]] = {}
_loading = threading.Lock()


@lru_cache(maxsize=64)
def compiled(graph: Graph, floats: bool) -> Runner:
    writer = kernel.FloatKernel if floats else kernel.IntegerKernel
    numbers = [number for node in graph.nodes for number in writer.numbers(node)]
    table = np.array(numbers, np.float64 if floats else np.int64)
    with _loading:
        if (key := (graph.outline, floats)) not in _loaded:
            _loaded[key] = _load(graph, writer)
    function = _loaded[key][0]

    def run(memory: NDArray[Any], samples: range, inputs: Columns, outputs: Columns) -> None:
        ins, outs = (
            np.array([(column.ctypes.data, column.strides[0], at) for column, at in side], np.int64)
            for side in (inputs, outputs)
        )
        columns = ins.ctypes.data, len(ins), outs.ctypes.data, len(outs)
        function(memory.ctypes.data, table.ctypes.data, samples.start, samples.stop, *columns)

    return run


def _load(
    graph: Graph, writer: type[kernel.Kernel]
) -> tuple[Callable[..., None], llvm.ExecutionEngine]:
    """The engine owns the code, so it must live as long as the function."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    machine = llvm.Target.from_default_triple().create_target_machine(cpu, features, jit=True)
    source = Path(kernel.__file__).read_bytes()
    key = repr((graph.outline, writer.__name__, source, llvmlite.__version__, cpu, features))
    file = cache_dir() / "kernels" / hashlib.sha256(key.encode()).hexdigest()
    code = _kept(file)
    if not code:
        code = machine.emit_object(llvm.parse_assembly(str(writer(graph).module)))
        _keep(file, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _RUN(engine.get_function_address("run")), engine


def _kept(file: Path) -> bytes | None:
    """A damaged file would crash the process, so each starts with its own checksum."""
    with suppress(OSError):
        data = file.read_bytes()
        if hashlib.sha256(data[_DIGEST_BYTES:]).digest() == data[:_DIGEST_BYTES]:
            return data[_DIGEST_BYTES:]
    return None


def _keep(file: Path, code: bytes) -> None:
    """With no folder to write in, the next run compiles again."""
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(hashlib.sha256(code).digest() + code)
