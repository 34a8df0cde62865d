"""Fills in the `@name@` fields of the exported folder's templates."""

import re
from collections.abc import Mapping
from importlib import metadata, resources

from wsaf_model.config import Config
from wsaf_rtl.bus.registers import structure_hash

_TEMPLATES = resources.files(__package__) / "templates"


def common_fields(config: Config, prefix: str) -> dict[str, object]:
    return {
        "prefix": prefix,
        "PREFIX": prefix.upper(),
        "version": metadata.version("wsaf"),
        "structure": f"{structure_hash(config):08x}",
        "clocks_per_sample": config.clocks_per_sample,
        "output_format": config.table["out"].span,
    }


def filled(template: str, fields: Mapping[str, object]) -> str:
    text = (_TEMPLATES / template).read_text("utf-8")
    return re.sub(r"@(\w+)@", lambda field: str(fields[field[1]]), text)
