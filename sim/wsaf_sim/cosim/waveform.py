"""Writes some clocks of a run as a VCD file."""

from pathlib import Path

from vcd import VCDWriter

from .column import Digits

Scopes = dict[str, dict[str, Digits]]
"""For each signal of each scope, its word in each clock."""


def write_waveform(scopes: Scopes, path: Path) -> None:
    with path.open("w") as file, VCDWriter(file, timescale="1 ns") as writer:
        clock = writer.register_var("ports", "clk", "wire", 1)
        columns = [
            (writer.register_var(scope, name, "wire", words.shape[1]), words)
            for scope, signals in scopes.items()
            for name, words in signals.items()
        ]
        for tick in range(len(columns[0][1])):
            writer.change(clock, 10 * tick, 1)
            for variable, words in columns:
                writer.change(variable, 10 * tick, words[tick].tobytes().decode())
            writer.change(clock, 10 * tick + 5, 0)
