"""Measure the paper's figures and claims again, and write them as one page."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from wsaf_model.errors import InputError

from ..support.extras import optional
from ..support.files import atomic_write_all, quoted
from .options import whole


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, metavar="FOLDER", help="default: build/paper, or build/paper-quick")
    add("--quick", action="store_true", help="3 duplexers and 3 runs, in place of 6 and 20")
    add("--workers", type=whole, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask cluster to run on instead")


def run(options: Namespace) -> int:
    for module in ("matplotlib", "scipy"):
        optional(module, "lab", "wsaf reproduce")
    from ..reproduce import figures, measurements, page, results  # slow to import
    from ..support.studies import Study

    plan = measurements.QUICK if options.quick else measurements.FULL
    folder: Path = options.out or Path("build/paper-quick" if options.quick else "build/paper")
    stored, text = folder / "results.json", folder / "README.md"
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {quoted(folder)} is a file; name a folder")
    old_page = text.read_text("utf-8-sig", "replace") if text.exists() else None
    existing = [path for path in (text, *map(folder.joinpath, figures.DRAWINGS)) if path.exists()]
    if existing and not (old_page or "").startswith(page.MARK):
        raise InputError(
            f"{quoted(existing[0])} is not from `wsaf reproduce`; choose another --out"
        )
    earlier = results.load(stored, plan)

    with Study(workers=options.workers, scheduler=options.scheduler) as study:
        folder.mkdir(parents=True, exist_ok=True)
        measured = results.measure(study, plan, measurements.measurements(plan), earlier)
    images = figures.figures(measured)
    files = {folder / name: image for name, image in images.items()}
    files[stored] = results.as_json(plan, measured).encode()
    files[text] = page.filled(old_page or page.blank(images), measured).encode()
    with atomic_write_all(list(files)) as opened:
        for file, content in zip(opened, files.values(), strict=True):
            file.write(content)

    new = [name for name, result in measured.items() if result is not earlier.get(name)]
    summary = "everything" if len(new) == len(measured) else ", ".join(new) or "nothing new"
    print(f"Measured  {summary}")
    print(f"Wrote     {quoted(text)}, its figures and its results")
    return 0
