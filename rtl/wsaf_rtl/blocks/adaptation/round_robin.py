"""Shares the adaptation out over the samples: one group of bins in each, and one bin of that."""

from ...lib.block import Block
from ...lib.fixed import Complex, Fixed, members, pick
from ...lib.pipeline import Pipeline
from ...lib.steps import After, Input, Output


class RoundRobin(Block):
    name = "round_robin"

    u = Input(list[Complex])
    w_tap = Input(list[Complex])

    group = Output(Fixed, u)
    member = Output(Fixed, w_tap)
    turn = Output(Fixed, After(member))
    u_group = Output(list[Complex], w_tap)
    w_turn = Output(Complex, turn)

    def build(self, pipe: Pipeline) -> None:
        pipe.count(self.group, pipe.begun(self.group))
        at = pipe.at(self.member)
        group = at(self.group)
        pipe.count(self.member, pipe.begun(self.member) & group.equals(0))
        pipe.define(self.u_group, members(at(self.u), group))

        at = pipe.at(self.turn)
        pipe.define(self.turn, at(self.member).times(group.high + 1) + at(self.group))
        weights = members(at(self.w_tap), at(self.group))
        pipe.define(self.w_turn, pick(at(self.member).bits, weights))
