"""The result of a diagnosis, and its lines."""

import math
from dataclasses import dataclass, field, replace

MARGIN = 0.01  # of the output's power: the least error that gets a cause, and the least gain
LABELS = _HINDSIGHT, _CAUSE, _ADVICE = "Hindsight", "Cause", "Advice"
HARM = "harm", "the core seems to eat into a narrow wanted signal, which it can predict"
SECOND_PASS = "--load-state"

_NO_ADVICE = "none; no preset or flag that was tried lowered the error enough"
_SPELT_OUT = {SECOND_PASS: f"{SECOND_PASS}, with what --save-state keeps of this run,"}


@dataclass(frozen=True)
class Findings:
    """docs/diagnosis.md explains the fields, which are named as in the JSON."""

    unremoved_db: float
    resolved: bool
    """If not, the error is too small for this capture to show, and `unremoved_db` is a bound."""
    part: range | None
    """The samples that were judged, unless those are all of the settled half."""
    causes: dict[str, str] = field(default_factory=dict)
    better_preset: str | None = None
    advice: dict[str, float] = field(default_factory=dict)
    tried: bool = False
    """Whether the error was worth any trial."""

    def with_harm(self) -> "Findings":
        return replace(self, causes=dict([HARM]) | self.causes)

    def lines(self) -> list[tuple[str, str]]:
        lines = [(_HINDSIGHT, self._estimate)]
        lines += [(_CAUSE, text) for text in self.causes.values()]
        for flags, gain in self.advice.items():
            by = f"about {gain:.{0 if gain >= 3 else 1}f} dB"
            lines.append(
                (_ADVICE, f"{_SPELT_OUT.get(flags, flags)} left {by} less error in a trial")
            )
        if self.tried and not self.advice:
            lines.append((_ADVICE, _NO_ADVICE))
        return lines

    @property
    def _share(self) -> float:
        return float(10 ** (self.unremoved_db / 10))

    @property
    def _estimate(self) -> str:
        where = f"in samples {self.part.start:,} to {self.part.stop:,}, " if self.part else ""
        if not self.resolved:
            return f"{where}no error shows, down to about {self.unremoved_db:.0f} dB of the output"
        percent = f"{100 * self._share:.{0 if self._share >= 0.1 else 1}f} %"
        text = f"{where}the error is about {self.unremoved_db:z.1f} dB of the output ({percent})"
        if self._share >= 1:
            return text
        limit = 10 * math.log10(1 / self._share - 1)
        return f"{text}, which keeps the full band's SINR under {limit:z.0f} dB"
