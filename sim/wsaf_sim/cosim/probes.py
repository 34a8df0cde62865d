"""Where each named signal is in the Verilog, and when it belongs to which sample."""

from dataclasses import dataclass

from wsaf_model.config import Config
from wsaf_model.table import Row
from wsaf_rtl.core import learnt, shown, status

from . import words


@dataclass(frozen=True)
class Probe:
    name: str
    block: str
    stage: int
    """It shows sample n while sample n + stage enters the pipeline."""


@dataclass(frozen=True)
class Mismatch:
    sample: int
    signal: str
    model: str
    rtl: str

    def __str__(self) -> str:
        return f"sample {self.sample}, {self.signal}: model {self.model}, RTL {self.rtl}"

    @staticmethod
    def between(sample: int, name: str, row: Row, model: str, rtl: str) -> "Mismatch":
        """The first element in which two words of binary digits differ."""
        if len(model) != len(rtl):
            return Mismatch(sample, name, f"{len(model)} bits", f"{len(rtl)} bits")
        pairs = list(zip(words.elements(model, row), words.elements(rtl, row), strict=True))
        place = next(k for k, (ours, theirs) in enumerate(pairs) if ours != theirs)
        if row.entry.count:
            name += f"[{place // 2 if row.entry.complex else place}]"
        if row.entry.complex:
            name += (".re", ".im")[place % 2]
        return Mismatch(sample, name, *map(str, pairs[place]))


def probes(config: Config, *, deep: bool) -> list[Probe]:
    """In the order of the data flow: those at a port, or with `deep` every named signal."""
    ports = {*learnt(config), *status(config)}
    names = [
        name
        for name, row in config.table.items()
        if row.entry.kind in ("point", "derived") and row.entry.block != "core"
        if row.used and (deep or name in ports)
    ]
    stages = shown(config, names)
    return [Probe(name, config.table[name].entry.block, stages[name]) for name in names]
