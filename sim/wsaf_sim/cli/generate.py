"""Write the core as Verilog, with a module for each block."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from wsaf_model.errors import InputError

from ..files import atomic_write_all, quoted
from .options import add_config, chosen_config


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="FOLDER", help="made if missing")
    add_config(parser)


def run(options: Namespace) -> int:
    from wsaf_rtl.schedule import Schedule  # these are slow to import
    from wsaf_rtl.verilog import TOP

    from ..builds import verilog_for

    config, folder = chosen_config(options), options.out
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {quoted(folder)} is a file; name a folder")
    texts = {**verilog_for(config), f"{TOP}.toml": config.to_toml()}
    files = {folder / name: text for name, text in texts.items()}
    if options.config:  # it may be the copy from an earlier run, which is now an input
        files = {
            p: text for p, text in files.items() if not (p.exists() and p.samefile(options.config))
        }
    folder.mkdir(parents=True, exist_ok=True)
    with atomic_write_all(list(files)) as opened:
        for file, text in zip(opened, files.values(), strict=True):
            file.write(text.encode())
    latency = Schedule(config.structure).latency
    print(f"Wrote {len(files)} files to {quoted(folder)}: top {TOP}, latency {latency} samples")
    return 0
