"""What each knob would save and lose, from the signals' ranges, the cost model and the knees."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wsaf_model.config import Config

from .cost import costs
from .knees import Bracket, Prober
from .knobs import Knob, knobs_of, trimmed
from .losses import Yardstick
from .ranging import ranges_over

_PROBE_RUNS = 4  # at least
_DEAR = 0.001  # of the logic, for one bit


@dataclass(frozen=True)
class Offer:
    saving: float
    """Of one turn, as a share of the LUTs and flip-flops."""
    loss_db: Sequence[float]
    """By the number of turns."""

    def best(self, rate: float, choices: range) -> int:
        """The turns that gain most, if all the logic is worth `rate` dB."""
        return max(choices, key=lambda turns: rate * self.saving * turns - self.loss_db[turns])


@dataclass(frozen=True)
class Prospects:
    """What is known of the knobs before any loss is measured."""

    saving: dict[Knob, float]
    brackets: list[Bracket]
    """Of those whose knee is to be measured."""
    most: dict[Knob, int]
    """Turns, for the others."""


def prospects(start: Config, seen: Yardstick) -> Prospects:
    ranged = seen.short_runs[: max(_PROBE_RUNS, len(seen.draws[0]))]
    used = {each.signal: each for each in ranges_over(seen.study, ranged, start, "2/6 ranges")}
    knobs = knobs_of(start)
    bottoms = [knob for knob in knobs if knob.end == "bottom"]
    saving = savings(start, seen, dict.fromkeys(bottoms, 2))
    # Rounding can bring a saturation with it, which takes a few more bits to pay for.
    saving |= savings(start, seen, {knob: 4 for knob in bottoms if knob not in saving})
    dear = {name for k in saving if saving[k] >= _DEAR for name in (k.signal, k.increment)}

    # A cheap word is not worth a risk: it keeps one bit above its peak, and its rounding.
    most = {
        knob: used[knob.signal].unused_top_bits + (1 if knob.signal in dear else -1)
        for knob in knobs
        if knob.end == "top" and knob.signal in used
    }
    most |= {knob: 1 for knob in knobs if knob.end == "rounding" and knob.signal in dear}
    saving |= savings(start, seen, most)

    brackets = [
        Bracket.of(start, knob, used.get(knob.signal), knob.signal in dear)
        for knob in sorted(saving, key=lambda knob: -saving[knob])
        if knob.end == "bottom" or (knob.end == "top" and knob.signal in dear)
    ]
    return Prospects(saving, brackets, most)


def offers_of(start: Config, seen: Yardstick, plain_db: float) -> tuple[dict[Knob, Offer], int]:
    """Also gives the number of configurations that were probed."""
    known = prospects(start, seen)
    # The descent checks on all the cases.
    cases = seen.short_runs[: max(_PROBE_RUNS, len(seen.draws[0]) // 3)]
    prober = Prober(start, cases, seen.scores(start)[: len(cases)].tolist(), plain_db)
    probes = seen.study.map(prober.probe, known.brackets, "4/6 knees")
    curves = {
        k: [0.0] * (n + 1) if k.end == "top" else [0, plain_db / 4] for k, n in known.most.items()
    }
    for bracket, found in zip(known.brackets, probes, strict=True):
        curves[bracket.knob] = prober.curve(bracket, found)
    offers = {knob: Offer(saving, curves[knob]) for knob, saving in known.saving.items()}
    return offers, sum(map(len, probes))


def savings(start: Config, seen: Yardstick, turns: Mapping[Knob, int]) -> dict[Knob, float]:
    """For one turn, on average over up to so many. Knobs that save nothing are left out."""
    tried = {}
    for knob, most in turns.items():
        for count in range(most, 0, -1):
            if config := trimmed(start, {knob: count}):
                tried[knob] = count, config
                break
    whole, *rest = costs(seen.study, [start, *(c for _, c in tried.values())], "3/6 savings")
    return {
        knob: (whole.total - cost.total) / count / (whole.luts + whole.ffs)
        for (knob, (count, _)), cost in zip(tried.items(), rest, strict=True)
        if cost.total < whole.total
    }
