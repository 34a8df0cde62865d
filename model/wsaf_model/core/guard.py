"""Decides whether subtracting the replica helps, by a running sum of the energy that it removes.

The paper has no such block.
"""

from ..fixed import Complex, Fixed, Format, Span, clip, maximum, minimum, past, where
from .block import Block, Exact, Point, Switch, TimeConstant, status
from .monitor import Monitor

GUARD_MARGIN_LOG2 = 7
COLOURED_MARGIN_LOG2 = 11
TOLL_LOG2_RANGE = (-16, 0)
PEAK_DECAY_LOG2 = 5  # in each period


class Guard(Block):
    on = Switch("guard", "subtracts only while that helps")
    memory = TimeConstant("guard", "how much evidence counts, in samples of error_power", log2=7)
    fading = TimeConstant("fading", "how long evidence for subtracting lasts", log2=14)

    subtract_late = Exact(Fixed, "subtract, k_g + 1 samples ago")
    rx_peak = Exact(Fixed, "the largest part of y, fading")
    toll = Point(Fixed, "what learning may only seem to remove", Format(24, 22))
    faded_late = Exact(Fixed, "faded, k_g + 1 samples ago")
    evidence_cap = Point(Fixed, "how much evidence may count", signed=True, like="evidence")
    evidence = Point(
        Fixed, "energy that subtracting has lately removed", Format(30, 21, "floor"), signed=True
    )
    subtract = Exact(Fixed, "1 while subtracting the replica helps", register=status(0x218, 2))
    faded = Point(Fixed, "what evidence loses with age", Format(18, 20, "floor"))

    def recall(self) -> Fixed:
        """The output comes before `weigh` in the pipeline, so it takes an older decision."""
        self.subtract_late = past(self.last(Guard.subtract, Span(0, 1)), self.size.k_g)
        return self.subtract_late

    def follow_peak(self, y: Complex, tick: Fixed) -> Fixed:
        """`tick` ends a period."""
        peak = self.last(Guard.rx_peak, y.span.magnitude())
        faded = peak - where(tick, (peak / 2**PEAK_DECAY_LOG2).floor(peak.lsb), 0)
        self.rx_peak = maximum(faded, maximum(abs(y.re), abs(y.im)))
        return self.rx_peak

    def weigh(self, monitor: Monitor, learn: Fixed, restart: Fixed) -> None:
        # In a gap the margin alone would shut the guard, and the next burst would go uncancelled.
        share = where(learn, 1 - 2.0**-GUARD_MARGIN_LOG2, 1)
        self.evidence_cap = monitor.error_power * self.memory
        self._gather(share * monitor.y_energy - monitor.e_energy, restart)

    def weigh_coloured(
        self, monitor: Monitor, colour: Fixed, gain_log2: Fixed | None, learn: Fixed, restart: Fixed
    ) -> None:
        """As `weigh`, but the proof that it asks for grows with the colour, so the margin is slim.

        A loop that learns with the gain 2^gain_log2 predicts that share of a narrow wanted signal
        from its own recent error. That is no gain, so it is charged as a toll. A slim margin would
        take milliseconds to undo a lucky start, so evidence for subtracting also fades.
        """
        share = where(learn, 1 - 2.0**-COLOURED_MARGIN_LOG2, 1)
        self.evidence_cap = monitor.error_power * 2 ** colour.floor() * self.memory
        self.faded_late = past(self.faded, self.size.k_g)
        removed = share * monitor.y_energy - monitor.e_energy - self.faded_late
        if gain_log2 is not None:
            toll_log2 = clip(colour.floor() + gain_log2, *TOLL_LOG2_RANGE)
            self.toll = where(learn, monitor.error_power, 0) * 2**toll_log2
            removed -= self.toll
        self._gather(removed, restart)
        self.faded = maximum(self.evidence, 0) / self.fading

    def _gather(self, removed: Fixed, restart: Fixed) -> None:
        self.evidence = self.evidence + removed
        # The caps bound how long old evidence can outweigh new. A restart must earn its trust.
        against = -maximum(self.evidence_cap, 0)
        capped = minimum(maximum(self.evidence, 2 * against), self.evidence_cap)
        self.evidence = where(restart, against, capped)
        self.subtract = self.evidence > 0
