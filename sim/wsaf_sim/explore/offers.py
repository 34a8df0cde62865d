"""What each knob would save and lose, from the signals' ranges, the cost model and the knees."""

from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wsaf_model.config import Config

from ..support.studies import Study
from .cost import costs_near
from .knees import Bracket, Harm, Prober
from .knobs import Knob, knobs_of, trimmed
from .losses import Yardstick
from .ranging import ranges_over

_PROBE_RUNS = 7  # at least
_LIKELY_SHARE = 0.2  # of the budget, about the most that one word is allowed in the end
_NO_HARM: Harm = 0, 0
_DEAR = 0.001  # of the logic, for one bit


@dataclass(frozen=True)
class Offer:
    saving: float
    """Of one turn, as a share of the LUTs and flip-flops."""
    harms: Sequence[Harm]
    """By the number of turns."""

    def use(self, turns: int, room: Harm) -> float:
        """The share of the room left that so many turns take, on short and long runs together."""
        return self.harms[turns][0] / room[0] + self.harms[turns][1] / room[1]

    def best(self, rate: float, choices: range, room: Harm) -> int:
        """The turns that gain most, if all the logic is worth `rate` times the room."""
        return max(choices, key=lambda turns: rate * self.saving * turns - self.use(turns, room))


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
    runs = list(zip(seen.cases, seen.scores(start).tolist(), strict=True))
    short, long = runs[: len(seen.short_runs)], runs[len(seen.short_runs) :]
    # The descent checks on all the cases.
    prober = Prober(start, short[: max(_PROBE_RUNS, len(seen.draws[0]) // 3)], long, plain_db)
    brackets = sorted(known.brackets, key=lambda each: not each.late)  # the slowest first
    probes = seen.study.map(prober.probe, brackets, "4/6 knees")
    curves = {knob: [_NO_HARM] * (turns + 1) for knob, turns in known.most.items()}
    for bracket, found in zip(brackets, probes, strict=True):
        curves[bracket.knob] = prober.curve(bracket, found)
    roundings = [knob for knob in known.saving if knob.end == "rounding"]
    curves |= _rounding_curves(seen.study, prober, roundings, curves)
    offers = {knob: Offer(saving, curves[knob]) for knob, saving in known.saving.items()}
    return offers, sum(map(len, probes)) + len(roundings)


def _rounding_curves(
    study: Study, prober: Prober, roundings: list[Knob], curves: Mapping[Knob, list[Harm]]
) -> dict[Knob, list[Harm]]:
    """Rounding down loses more in a shorter word, so it is tried at the word's likely length."""
    tasks, rounded = [], []
    for knob in roundings:
        bottom = Knob(knob.signal, "bottom")
        curve = curves.get(bottom) or [_NO_HARM]
        turns = max(bisect(curve, _LIKELY_SHARE * prober.plain_db, key=max) - 1, 0)
        tasks.append([(bottom, turns), (knob, 1)])
        rounded.append(curve[turns])
    found = {}
    floored = study.map(prober.harm, tasks, "4/6 knees")
    for knob, before, after in zip(roundings, rounded, floored, strict=True):
        short, long = (max(new - old, old / 2) for old, new in zip(before, after, strict=True))
        found[knob] = [_NO_HARM, (short, long)]
    return found


def savings(start: Config, seen: Yardstick, turns: Mapping[Knob, int]) -> dict[Knob, float]:
    """For one turn, on average over up to so many. Knobs that save nothing are left out."""
    tried = {}
    for knob, most in turns.items():
        for count in range(most, 0, -1):
            if config := trimmed(start, {knob: count}):
                tried[knob] = count, config
                break
    whole, *rest = costs_near(seen.study, [start, *(c for _, c in tried.values())], "3/6 savings")
    return {
        knob: (whole.total - cost.total) / count / (whole.luts + whole.ffs)
        for (knob, (count, _)), cost in zip(tried.items(), rest, strict=True)
        if cost.total < whole.total
    }
