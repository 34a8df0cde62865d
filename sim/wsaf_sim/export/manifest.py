"""Writes the exported folder with a list of its checksums, which tells its files from a user's."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

from wsaf_model.errors import InputError

from ..support.files import atomic_write_all, quoted

_LINE = re.compile(r"^([0-9a-f]{64})  ((?:\w+/)?\w[\w.]*)\r?$", re.MULTILINE)


def write_folder(folder: Path, files: Mapping[str, str], manifest: str, keep: Path | None) -> None:
    """Replaces what an earlier run wrote, and nothing else. `keep` is an input, and stays."""
    listed = folder / manifest
    lines = _LINE.findall(listed.read_text("utf-8", "replace")) if listed.exists() else []
    earlier = {name: checksum for checksum, name in lines}
    checksums = {name: _checksum(text.encode()) for name, text in files.items()}
    contents, unwanted = dict(files), []
    for name in sorted(files.keys() | earlier.keys()):
        path = folder / name
        if not path.is_file():
            continue
        found = _checksum(path.read_bytes())
        if keep and path.samefile(keep):
            contents.pop(name, None)
        elif name not in files:
            unwanted += [path] * (found == earlier[name])
        elif found not in (earlier.get(name), checksums[name]):
            raise InputError(
                f"{quoted(path)} was edited or is not from `wsaf generate`, and would be lost; "
                "move it away, or choose another --out"
            )
    contents[manifest] = "".join(f"{checksum}  {name}\n" for name, checksum in checksums.items())
    paths = [folder / name for name in contents]
    for parent in sorted({path.parent for path in paths}):
        parent.mkdir(parents=True, exist_ok=True)
    with atomic_write_all(paths) as opened:
        for file, text in zip(opened, contents.values(), strict=True):
            file.write(text.encode())
    for path in unwanted:
        path.unlink()


def _checksum(content: bytes) -> str:
    """Line ends do not count, as a checkout on Windows may change them."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()
