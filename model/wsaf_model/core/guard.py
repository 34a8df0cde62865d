"""Decides whether subtracting the replica helps, by a running sum of the energy that it removes."""

from ..constants import GUARD_MARGIN_LOG2, PEAK_DECAY_LOG2
from .arithmetic import block, quantise, whole
from .records import IM, RE, Record


@block
def guard(f: Record, z: Record) -> None:
    """The caps bound how long old evidence can outweigh new. A restart must earn its trust."""
    cap = z.evidence_cap = quantise(f.evidence_cap, z.error_power)
    # In a gap the margin alone would shut the guard, and the next burst would start uncancelled.
    discounted = z.y_energy * ((1 << GUARD_MARGIN_LOG2) - z.learn)
    evidence = quantise(f.evidence, z.evidence, discounted, -z.e_energy)
    against = -max(cap, 0)
    z.evidence = against if z.restart else min(max(evidence, 2 * against), cap)
    z.subtract = 1 if z.evidence > 0 else 0


@block
def follow_peak(f: Record, z: Record) -> None:
    """A replica beyond it is wrong, or Rx was clipped on its way here."""
    faded = z.rx_peak - z.tick * whole(z.rx_peak, PEAK_DECAY_LOG2)
    z.rx_peak = max(faded, abs(z.y[RE]), abs(z.y[IM]))


@block
def recall_guard(f: Record, z: Record) -> None:
    slot = int(z.slot)
    z.subtract_late, z.subtract_queue[slot] = z.subtract_queue[slot], z.subtract
