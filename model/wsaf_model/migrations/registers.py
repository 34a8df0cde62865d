"""Writes to the registers of a tracking core of version 1, whose codes had other formats."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..fixed import Format
from ..sections import Sections, differences, extended, nearest
from ..table import Equations
from . import version_1
from .state import upgraded_codes


def sections_of_version_1(
    document: dict[str, Any], presets: Mapping[str, Sections], default: str
) -> Sections | None:
    """Of a later file, the old preset with the file's own changes. None if there was none."""
    if document["version"] == 1:
        return extended(document, version_1.presets(), "paper")
    today = extended(document, presets, default)
    if not (old := version_1.presets().get(name := nearest(today, presets))):
        return None
    own = differences(today, presets[name])
    return {section: table | own[section] for section, table in old.items()}


class OldRegisters:
    """The controls and the state buffers. `spans` and `words` have them as they were."""

    def __init__(self, old: Sections, equations: Equations) -> None:
        self._old, self._equations = old["structure"] | {"formats": old["formats"]}, equations
        rows = {
            name: row
            for name, row in equations.table.items()
            if row.used and name in old["formats"]
            if row.entry.register and row.entry.register.kind != "status"
        }
        self.spans = {n: Format(**old["formats"][n]).span(r.span.signed) for n, r in rows.items()}
        self.words = {name: np.zeros(row.shape) for name, row in rows.items()}
        self.words["q"] = np.zeros((old["structure"]["control_points"], 2))

    def write(self, name: str, word: int, code: int) -> dict[int, int]:
        """Today's words that follow this one, and their codes."""
        probe = np.zeros_like(self.words[name])
        probe.flat[word], self.words[name].flat[word] = 1, code
        followers = np.flatnonzero(upgraded_codes(name, probe, self._old, self._equations, True))
        codes = np.ravel(upgraded_codes(name, self.words[name], self._old, self._equations, False))
        return {int(place): int(codes[place]) for place in followers}
