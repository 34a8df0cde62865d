"""What the core's ports do to Rx and to the output, for which the figures give no credit."""

import math
from collections.abc import Mapping

import numpy as np

from wsaf_model import ports
from wsaf_model.ports import Samples
from wsaf_model.table import Row


class Ports:
    """In Rx's units. A filter without a `table` has no ports, and the float twin only limits."""

    def __init__(self, table: Mapping[str, Row] | None, rx_gain: float, rounds: bool) -> None:
        self._gain, self._rx_row = rx_gain, table["y"] if table and rounds else None
        self._rx_limit = self._out_limit = math.inf
        self._wraps = False
        self.rx_noise = self.noise = 0.0
        """The power of the rounding at Rx's port, and of all rounding on the way to the output."""
        if table is None:
            return
        rx, out = table["y"].span, table["out"].span
        self._rx_limit = rx.high * rx.lsb / rx_gain
        if out.low * out.lsb > rx.low * rx.lsb:
            self._out_limit = (out.high - 0.5) * out.lsb / rx_gain
            self._wraps = rounds and table["out"].format.overflow == "wrap"
        if rounds:
            self.rx_noise = (rx.lsb / rx_gain) ** 2 / 6
            self.noise = self.rx_noise + (out.lsb > rx.lsb) * (out.lsb / rx_gain) ** 2 / 6

    def heard(self, rx: Samples) -> Samples:
        if row := self._rx_row:
            heard: Samples = ports.decode(ports.encode(rx * self._gain, row)[0], row)
            return heard / self._gain
        return rx.view(float).clip(-self._rx_limit, self._rx_limit).view(complex)

    def unclipped(self, output: Samples, heard: Samples) -> Samples:
        """Where an output narrower than Rx may have overflowed, nothing counts as cancelled."""
        if self._out_limit == math.inf:
            return output
        after, before = output.view(float), heard.view(float)
        unknown = abs(before if self._wraps else after) >= self._out_limit
        return np.where(unknown & (abs(before) > abs(after)), before, after).view(complex)
