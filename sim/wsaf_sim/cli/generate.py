"""Write a folder that stands alone: Verilog, C header, driver, FuseSoC core and testbench."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from wsaf_model.errors import InputError

from ..files import atomic_write_all, quoted
from .options import add_config, chosen_config


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="FOLDER", help="made if missing")
    parser.add_argument(
        "--prefix", default="wsaf", metavar="NAME", help="modules are NAME_axi and so on"
    )
    add_config(parser)


def run(options: Namespace) -> int:
    from ..integration.folder import exported_files  # slow to import

    config, folder = chosen_config(options), options.out
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {quoted(folder)} is a file; name a folder")
    files = {folder / name: text for name, text in exported_files(config, options.prefix).items()}
    if options.config:  # it may be the copy from an earlier run, which is now an input
        files = {
            p: text for p, text in files.items() if not (p.exists() and p.samefile(options.config))
        }
    for parent in sorted({path.parent for path in files}):
        parent.mkdir(parents=True, exist_ok=True)
    with atomic_write_all(list(files)) as opened:
        for file, text in zip(opened, files.values(), strict=True):
            file.write(text.encode())
    print(f"Wrote {len(files)} files to {quoted(folder)}; its README says how to test them")
    return 0
