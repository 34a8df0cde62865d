from collections import defaultdict

import pytest

from wsaf_sim.synth.fanout import MOST_LOADS, copy_busy_cells
from wsaf_sim.synth.global_nets import GLOBAL_FROM_LOADS

SOURCE, BUSY, FIRST = 2, 3, 10


def register(data, output):
    return {
        "type": "TRELLIS_FF",
        "port_directions": {"DI": "input", "Q": "output"},
        "connections": {"DI": [data], "Q": [output]},
    }


def two_words(bits):
    """One register feeds each bit of the words `a` and `b`, whose cells are listed in turn."""
    cells = {"busy": register(SOURCE, BUSY)}
    cells |= {f"load{k}": register(BUSY, FIRST + k) for k in range(2 * bits)}
    nets = {"source": [SOURCE], "busy": [BUSY]}
    nets |= {word: list(range(FIRST + k, FIRST + 2 * bits, 2)) for k, word in enumerate("ab")}
    return {"cells": cells, "netnames": {n: {"hide_name": 0, "bits": b} for n, b in nets.items()}}


def test_each_word_gets_a_copy_of_its_own_with_the_same_input():
    module = two_words(MOST_LOADS)
    assert copy_busy_cells(module) == {"LUT4": 0, "TRELLIS_FF": 1}
    served, inputs = defaultdict(list), {}
    for name, cell in module["cells"].items():
        (data,), (output,) = cell["connections"].values()
        inputs[output] = data
        if name.startswith("load"):
            served[data].append(output)
    assert list(served.values()) == [module["netnames"][word]["bits"] for word in "ab"]
    assert [inputs[net] for net in served] == [SOURCE, SOURCE]


@pytest.mark.parametrize("loads", [MOST_LOADS, GLOBAL_FROM_LOADS])
def test_a_quiet_register_and_one_for_the_global_network_are_left_alone(loads):
    module = two_words(loads // 2)
    assert copy_busy_cells(module) == {"LUT4": 0, "TRELLIS_FF": 0}
    assert module == two_words(loads // 2)
