"""Events that firmware can count. A counter wraps, so firmware takes differences."""

from collections.abc import Mapping
from functools import reduce
from operator import or_

from ...lib.block import Block
from ...lib.fixed import Complex, Fixed
from ...lib.pipeline import Pipeline
from ...lib.steps import After, Beside, Input, Output, Timed


class Counters(Block):
    name = "counters"

    x = Input(Complex)
    y = Input(Complex)
    s = Input(Complex)
    phi = Input(Complex)
    replica = Input(Complex)
    e = Input(Complex)
    halve = Input(Fixed)
    restart = Input(Fixed)

    counting = After(e, links=2)
    clip_count = Output(Fixed, counting)
    saturation_count = Output(Fixed, counting)
    limiter_count = Output(Fixed, counting)
    restart_count = Output(Fixed, counting)

    def build(self, pipe: Pipeline) -> None:
        """Folded, they take turns on one adder."""
        at_ports = {self.x: After(self.x), self.y: After(self.y)}
        inside = {
            self.s: After(self.s),
            self.phi: Beside(self.e),
            self.replica: After(self.e),
            self.e: After(self.e),
        }
        at = pipe.at(self.counting)
        restart = at(self.restart)
        events = {
            self.clip_count: self._at_rail(pipe, at_ports),
            self.saturation_count: self._at_rail(pipe, inside),
            self.limiter_count: at(self.halve) if pipe.has(self.halve) else restart.constant(0),
            self.restart_count: restart,
        }
        pipe.as_taps(*events)
        for counter, event in zip(events, pipe.by_tap("event", [*events.values()]), strict=True):
            pipe.count(counter, event)

    def _at_rail(self, pipe: Pipeline, steps: Mapping[Input[Complex], Timed]) -> Fixed:
        """Whether any of these signals, each looked at in its step, is at full scale."""
        flags = []
        for signal, step in steps.items():
            parts = pipe.get(signal, step)
            re, im = (part.equals(part.low) | part.equals(part.high) for part in parts)
            flags.append(pipe.carry(f"{signal.name}_at_rail", re | im, self.counting))
        return reduce(or_, flags)
