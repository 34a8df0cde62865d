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


def offers_of(start: Config, seen: Yardstick, plain_db: float) -> tuple[dict[Knob, Offer], int]:
    """Also gives the number of configurations that were probed."""
    runs = [case for draw in seen.draws for case in draw]
    ranged = runs[: max(_PROBE_RUNS, len(seen.draws[0]))]
    cases = runs[: max(_PROBE_RUNS, len(seen.draws[0]) // 3)]  # the descent checks on them all
    used = {each.signal: each for each in ranges_over(seen.study, ranged, start, "2/6 ranges")}
    knobs = knobs_of(start)
    saving = savings(start, seen, {knob: 2 for knob in knobs if knob.end == "bottom"})
    dear = {name for k in saving if saving[k] >= _DEAR for name in (k.signal, k.increment)}

    # A cheap word is not worth a risk: it keeps one bit above its peak, and its rounding.
    others = {
        knob: used[knob.signal].unused_top_bits + (1 if knob.signal in dear else -1)
        for knob in knobs
        if knob.end == "top" and knob.signal in used
    }
    others |= {knob: 1 for knob in knobs if knob.end == "rounding" and knob.signal in dear}
    saving |= savings(start, seen, others)

    brackets = [
        Bracket.of(start, knob, used.get(knob.signal), knob.signal in dear)
        for knob in sorted(saving, key=lambda knob: -saving[knob])
        if knob.end == "bottom" or (knob.end == "top" and knob.signal in dear)
    ]
    prober = Prober(start, cases, seen.scores(start)[: len(cases)].tolist(), plain_db)
    probes = seen.study.map(prober.probe, brackets, "4/6 knees")
    curves = {
        k: [0.0] * (n + 1) if k.end == "top" else [0, plain_db / 4] for k, n in others.items()
    }
    curves |= {b.knob: prober.curve(b, found) for b, found in zip(brackets, probes, strict=True)}
    return {knob: Offer(saving[knob], curves[knob]) for knob in saving}, sum(map(len, probes))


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
