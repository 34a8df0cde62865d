"""A Tx and an Rx capture, brought to one rate, with a record of what the host did to them."""

import math

from wsaf_model.calibration import Source
from wsaf_model.errors import InputError
from wsaf_rtl.bus.sizes import MAX_TX_DELAY

from ..captures import Capture
from ..support.files import quoted
from .corrections import Resampled, WithoutDc

_HARMLESS_SLIP = 0.1  # samples, over the whole capture


class Pair:
    """A side's rate is its own argument, or its file's, or `sample_rate`, or the other side's."""

    def __init__(
        self,
        tx: Capture,
        rx: Capture,
        *,
        sample_rate: float | None = None,
        tx_rate: float | None = None,
        rx_rate: float | None = None,
        remove_dc: bool = False,
    ) -> None:
        self.files = [*tx.files, *rx.files]
        self.warnings = list(dict.fromkeys(tx.warnings + rx.warnings))
        self.filters: list[str] = []
        """What the host does to the samples, in words."""
        self._remove_dc = remove_dc

        if not rx_rate and _differ(rx.sample_rate, sample_rate):
            raise InputError(
                f"the sample rates differ (Rx states {rx.sample_rate:.10g} Hz, --sample-rate "
                f"{sample_rate:.10g} Hz); give --tx-rate for Tx's, or --rx-rate to overrule Rx's"
            )
        rx_rate = rx_rate or rx.sample_rate or sample_rate
        if tx_rate and not rx_rate:
            raise InputError("Rx does not state its sample rate; give --rx-rate with --tx-rate")
        tx_rate = tx_rate or tx.sample_rate or sample_rate
        self.sample_rate = rx_rate or tx_rate

        self.tx: Source = tx
        if tx_rate and rx_rate and abs(tx_rate / rx_rate - 1) * len(rx) > _HARMLESS_SLIP:
            self.tx = Resampled(tx, tx_rate, rx_rate)
            self.filters.append(f"resampled Tx from {tx_rate / 1e6:g} to {rx_rate / 1e6:g} MS/s")
        self.rx: Source = WithoutDc(rx) if remove_dc else rx
        if remove_dc:
            self.filters.append("put Rx through a DC notch")

    def part_of_rx(self, capture: Capture) -> Source:
        """A signal that Rx holds, filtered as Rx is."""
        if len(capture) != len(self.rx):
            raise InputError(
                f"{quoted(capture.path)} has {len(capture):,} samples and Rx {len(self.rx):,}; "
                "give the wanted signal as it is in Rx, sample for sample"
            )
        return WithoutDc(capture) if self._remove_dc else capture

    def host_corrections(self, delay: int) -> list[str]:
        """All that the core could not have done."""
        if 0 <= delay <= MAX_TX_DELAY:
            return self.filters
        shift = (
            f"shifted Tx by {delay:,} samples; the core's delay line holds 0 to {MAX_TX_DELAY:,}"
        )
        return [*self.filters, shift]


def _differ(rate: float | None, other: float | None) -> bool:
    return bool(rate and other and not math.isclose(rate, other, rel_tol=1e-9))
