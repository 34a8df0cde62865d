"""The file of tuned settings: for each curve and cell, the options of its filter."""

import json
from pathlib import Path

from ..support.files import atomic_write

VERSION = 2
FILE = Path(__file__).with_suffix(".json")

Settings = dict[str, float]
Table = dict[str, dict[str, Settings]]


def load(path: Path = FILE) -> Table:
    document = json.loads(path.read_text("utf-8"))
    if document["version"] != VERSION:
        raise RuntimeError(f"{path.name} is of another version; run `make tune`")
    table: Table = document["curves"]
    return table


def save(table: Table, path: Path = FILE) -> None:
    """One line for each cell, so that the file reads as a table."""
    blocks = [
        f' "{name}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in cells.items())
        for name, cells in table.items()
    ]
    text = f'{{"version": {VERSION}, "curves": {{\n' + "\n },\n".join(blocks) + "\n }\n}}\n"
    with atomic_write(path) as file:
        file.write(text.encode())
