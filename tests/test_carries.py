from copy import deepcopy
from itertools import product

import numpy as np

from wsaf_sim.synth.carries import absorb_luts, end_chains


def cell(kind, parameters, inputs, outputs):
    return {
        "type": kind,
        "parameters": parameters,
        "connections": {port: [net] for port, net in (inputs | outputs).items()},
        "port_directions": dict.fromkeys(inputs, "input") | dict.fromkeys(outputs, "output"),
    }


def adder_behind(table, inputs, subtracts):
    """One bit of an adder as Yosys makes it, of net 2 and the output of a LUT."""
    lut = cell("LUT4", {"INIT": table}, dict(zip("ABCD", inputs, strict=True)), {"Z": 9})
    pins = {"A0": 2, "B0": 9, "C0": str(subtracts), "D0": "1"}
    bit = cell("CCU2C", {"INIT0": "1001011010101010"}, pins, {"S0": 10})
    return {"cells": {"lut": lut, "bit": bit}, "ports": {}}


def behaviour(module):
    """For all inputs: "passes" the carry, or else the carry that it makes."""
    rows = []
    for values in product("01", repeat=4):
        levels = {"0": "0", "1": "1"} | dict(zip(range(2, 6), values, strict=True))
        for each in module["cells"].values():
            half = "0" * (each["type"] == "CCU2C")
            address = int("".join(levels[each["connections"][p + half][0]] for p in "DCBA"), 2)
            table = each["parameters"]["INIT" + half][::-1]
            levels[9] = table[address]
        rows.append("passes" if table[address] == "1" else table[address & 3])
    return rows


def test_an_adder_that_takes_a_lut_in_does_what_the_two_did():
    rng, absorbed = np.random.default_rng(1), 0
    for _ in range(300):
        inputs = [[2, 3, 4, 5, "0"][k] for k in rng.integers(5, size=4)]
        before = adder_behind(f"{rng.integers(1 << 16):016b}", inputs, rng.integers(2))
        absorbed += absorb_luts(after := deepcopy(before))
        assert behaviour(after) == behaviour(before)
    assert 200 < absorbed < 300


def test_a_multiplexer_is_free_unless_something_else_reads_it():
    module = adder_behind(f"{0xCACA:016b}", [3, 4, 5, "0"], 0)
    assert absorb_luts(module | {"ports": {"seen": {"bits": [9]}}}) == 0
    assert absorb_luts(module) == 1


def test_only_a_carry_that_nothing_reads_is_cut_off():
    def link(carry_in, carry_out):
        pins, directions = (
            {"CIN": [carry_in], "COUT": [carry_out]},
            {"CIN": "input", "COUT": "output"},
        )
        return {"type": "CCU2C", "connections": pins, "port_directions": directions}

    cells = {"low": link("0", 2), "high": link(2, 3), "flag": link("0", 4)}
    end_chains({"cells": cells, "ports": {"overflow": {"bits": [4]}}})
    assert [cell["connections"]["COUT"] for cell in cells.values()] == [[2], ["x"], [4]]
