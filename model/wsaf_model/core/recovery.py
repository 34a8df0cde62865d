"""Starts again from cold: on request, on divergence, after a lost change, or when of no use.

The paper has no such block.
"""

from ..fixed import Fixed, Span, past, where
from .block import Block, Exact, Switch, TimeConstant

GOOD, POOR, UPSET, RUINED = range(4)
# By how much the error must exceed Rx for an upset. A restart would cost the bin steps all that
# they know of other allocations, so a new one must not look like an upset.
HARM_LOG2, HARM_BY_BIN_LOG2 = -3, -2


class Recovery(Block):
    on = Switch("recovery", "restarts when cancelling has failed")
    patience = TimeConstant("restart", "periods behind a shut guard before a restart", log2=8)
    grace = TimeConstant(
        "doubt", "periods of poor cancelling after an upset before a restart", log2=5
    )

    verdict_late = Exact(Fixed, "verdict, k_g + 1 samples ago")
    restart = Exact(Fixed, "back to the cold start")
    limited = Exact(Fixed, "the limiter has fired in this period")
    idle = Exact(Fixed, "periods since subtracting last helped")
    doubt = Exact(Fixed, "periods of grace, then periods of poor cancelling since an upset")
    verdict = Exact(Fixed, "0 while cancelling well, 1 poorly, 2 upset, 3 ruined")

    def obey(self, clear: Fixed) -> Fixed:
        """Without the addition, only the flag restarts the core."""
        self.restart = clear
        return self.restart

    def decide(self, clear: Fixed, tick: Fixed, halve: Fixed, subtracting: Fixed) -> Fixed:
        """`tick` ends a period, `halve` is the limiter's, and `subtracting` is the guard's."""
        self.verdict_late = past(self.last(Recovery.verdict, Span(GOOD, RUINED)), self.size.k_g)
        good, upset, ruined = (self.verdict_late.equals(case) for case in (GOOD, UPSET, RUINED))
        limited = self.last(Recovery.limited, Span(0, 1))
        idle = self.last(Recovery.idle, Span(0, self.patience))
        doubt = self.last(Recovery.doubt, Span(0, 2 * self.grace))

        diverged = tick & (ruined | (limited & ~good))
        self.restart = clear | diverged | idle.equals(self.patience) | doubt.equals(2 * self.grace)
        self.limited = ~(self.restart | tick) & (limited | halve)
        idle = where(tick, where(subtracting, 0, idle + 1), idle)
        self.idle = where(self.restart, 0, idle).known_within(0, self.patience)

        # The first half of this count is a grace after a restart, and only an upset starts the
        # second: weak interference also cancels poorly, and must not be restarted again and again.
        rests = (doubt >= self.grace) & (good | (doubt.equals(self.grace) & ~upset))
        doubt = where(tick, where(rests, self.grace, doubt + 1), doubt)
        self.doubt = where(self.restart, 0, doubt).known_within(0, 2 * self.grace)
        return self.restart

    def judge(
        self, rx_power: Fixed, error_power: Fixed, rising: Fixed | None, by_bin: bool
    ) -> None:
        """`rising` is step control's: the error's power is over twice its long mean."""
        harms = error_power > (1 + 2.0 ** (HARM_BY_BIN_LOG2 if by_bin else HARM_LOG2)) * rx_power
        upset = harms if rising is None else harms | rising
        trouble = where(error_power > 4 * rx_power, RUINED, where(upset, UPSET, POOR))
        self.verdict = where(error_power <= 3 / 4 * rx_power, GOOD, trouble)
