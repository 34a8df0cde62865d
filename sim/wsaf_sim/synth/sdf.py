"""Static timing of one clock, from the delays that nextpnr writes as SDF.

nextpnr's own report has the one worst path. Closing timing needs the next ones too.
"""

import re
from collections import defaultdict
from graphlib import TopologicalSorter

Pin = tuple[str, str]
"""A cell and one of its ports."""

_NAME = r"((?:\\.|[^\s\\()/])+)"
_WORST = r"\([-\d.]+:[-\d.]+:([-\d.]+)\)"
_WIRE = re.compile(rf"\(INTERCONNECT {_NAME}/{_NAME} {_NAME}/{_NAME} {_WORST} {_WORST}")
_INSTANCE = re.compile(rf"\(INSTANCE {_NAME}\)")
_ARC = re.compile(rf"\(IOPATH {_NAME} {_NAME} {_WORST} {_WORST}")
_SETUP = re.compile(rf"\(SETUPHOLD \(\w+ {_NAME}\) \(\w+ {_NAME}\) {_WORST}")
_CLOCK_PORT = re.compile(r"CLK[AB0]?|WCK")
_NS_PER_UNIT = 1e-3


class Timing:
    """Times are in nanoseconds after an ideal clock edge."""

    def __init__(self, sdf: str) -> None:
        self._drivers: dict[Pin, dict[Pin, float]] = defaultdict(dict)
        self._arrivals: dict[Pin, tuple[float, Pin | None]] = {}
        setups = self._read(sdf)
        for pin in TopologicalSorter(self._drivers).static_order():
            for driver, delay in self._drivers.get(pin, {}).items():
                if driver in self._arrivals:
                    time = self._arrivals[driver][0] + delay
                    if pin not in self._arrivals or time > self._arrivals[pin][0]:
                        self._arrivals[pin] = time, driver
        self.periods = {
            pin: self._arrivals[pin][0] + setup
            for pin, setup in setups.items()
            if pin in self._arrivals
        }
        """The clock period that each register's input needs."""

    def path_to(self, end: Pin) -> list[tuple[Pin, float]]:
        """The pins of the slowest path, with the signal's arrival at each."""
        path: list[tuple[Pin, float]] = []
        pin: Pin | None = end
        while pin is not None:
            time, driver = self._arrivals[pin]
            path.append((pin, time))
            pin = driver
        return path[::-1]

    def _read(self, sdf: str) -> dict[Pin, float]:
        """Takes in the delays, and gives the setup times."""
        setups: dict[Pin, float] = {}
        cell = ""
        for line in map(str.strip, sdf.splitlines()):
            if match := _WIRE.match(line):
                driver, sink = (_plain(match[1]), match[2]), (_plain(match[3]), match[4])
                self._drivers[sink][driver] = _slowest(match[5], match[6])
            elif match := _INSTANCE.match(line):
                cell = _plain(match[1])
            elif match := _ARC.match(line):
                delay = _slowest(match[3], match[4])
                if _CLOCK_PORT.fullmatch(match[1]):
                    self._arrivals[cell, match[2]] = delay, None
                else:
                    self._drivers[cell, match[2]][cell, match[1]] = delay
            elif match := _SETUP.match(line):
                setups[cell, match[1]] = _slowest(match[3])
        return setups


def _plain(name: str) -> str:
    return re.sub(r"\\(.)", r"\1", name)


def _slowest(*delays: str) -> float:
    return max(map(float, delays)) * _NS_PER_UNIT
