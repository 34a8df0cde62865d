"""The file of tuned settings: for each curve and level, the options of its filter."""

import json
from pathlib import Path

from ..support.files import atomic_write

VERSION = 1
FILE = Path(__file__).with_suffix(".json")

Settings = dict[str, float]
Table = dict[str, dict[int, Settings]]


def load(path: Path = FILE) -> Table:
    document = json.loads(path.read_text("utf-8"))
    if document["version"] != VERSION:
        raise RuntimeError(f"{path.name} is of another version; run `make tune`")
    curves = document["curves"]
    return {name: {int(k): v for k, v in levels.items()} for name, levels in curves.items()}


def save(table: Table, path: Path = FILE) -> None:
    """One line for each level, so that the file reads as a table."""
    blocks = [
        f' "{name}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in levels.items())
        for name, levels in table.items()
    ]
    text = f'{{"version": {VERSION}, "curves": {{\n' + "\n },\n".join(blocks) + "\n }\n}}\n"
    with atomic_write(path) as file:
        file.write(text.encode())
