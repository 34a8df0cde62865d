"""The cancellation itself, the paper's (37), and the choice of the output."""

from ..fixed import Complex, Fixed, Format, clip, where
from .block import Block, Point


class Error(Block):
    e = Point(Complex, "y − replica; the guard holds the replica within rx_peak", Format(16, 13))
    out = Point(Complex, "e; y in bypass or when the guard says so", like="e")

    def cancel(self, y: Complex, replica: Complex, rx_peak: Fixed | None) -> Complex:
        """(37): e[n] = y[n] − ŷ[n]. A replica beyond Rx's peak is wrong, or Rx was clipped."""
        self.e = y - (replica if rx_peak is None else clip(replica, -rx_peak, rx_peak))
        return self.e

    def choose(self, y: Complex, subtract: Fixed) -> None:
        self.out = where(subtract, self.e, y)
