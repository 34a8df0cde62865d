"""Turn your own integer stimulus and register writes into vectors for the exported testbench."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from wsaf_model.config import config_and_text, registers_of_version_1

from ..support.files import atomic_write, quoted, refuse_overlap
from .options import add_config, chosen_config


def add_arguments(parser: ArgumentParser) -> None:
    add = partial(parser.add_argument, type=Path, metavar="FILE")
    add("--stimulus", required=True, help="columns of tx_i, tx_q, rx_i, rx_q[, tlast, tuser]")
    add("--writes", help="columns of beat, register, value")
    add("--out", required=True, help="the vectors, for the testbench's +vectors=FILE")
    add_config(parser)


def run(options: Namespace) -> int:
    from wsaf_rtl.bus.registers import register_map  # these are slow to import

    from ..export.program import read_beats, read_writes
    from ..export.vectors import Vectors

    path, out = options.config, options.out
    config, text = config_and_text(path) if path else (chosen_config(options), "")
    beats, writes = read_beats(options.stimulus), []
    if options.writes:
        old = registers_of_version_1(config, text or config.to_toml())
        writes = read_writes(options.writes, register_map(config), len(beats), old)
    refuse_overlap([out], filter(None, [options.stimulus, options.writes, path]))
    with atomic_write(out) as file:
        file.writelines(line.encode() for line in Vectors(config, beats, writes))
    print(f"Wrote {len(beats):,} beats and {len(writes):,} writes to {quoted(out)}")
    return 0
