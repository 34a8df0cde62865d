"""The paper's claims, each with our estimate and a verdict by one rule."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wsaf_model.textbook import operations

from .curves import LEVELS_DBM, OPERATING_DBM, TRACED_DBM
from .estimates import Estimate, decibels, estimate
from .results import Results
from .trials import SYMBOL_EDGES

MARGIN_DB = 0.5  # the rounding of a figure that is given in whole dB
SETTLED_DB = 1.0
_STAY = 4  # symbols
_SCALED, _INDEPENDENT = "Scaled Q", "Independent I and Q"


@dataclass(frozen=True)
class Claim:
    statement: str
    conditions: str
    printed: str
    ours: Estimate
    where: str = ""
    unit: str = "dB"
    at_least: float = -math.inf
    at_most: float = math.inf

    @property
    def needs(self) -> str:
        return f"≥ {self.at_least:,g}" if self.at_most == math.inf else f"≤ {self.at_most:,g}"

    @property
    def verdict(self) -> str:
        """Whether our whole interval lies inside the claim's range, or outside it."""
        if self.at_least <= self.ours.low and self.ours.high <= self.at_most:
            return "Holds"
        if self.ours.high < self.at_least or self.at_most < self.ours.low:
            return "Does not hold"
        return "Undecided"


def sinr(results: Results, curve: str) -> NDArray[np.float64]:
    """As [duplexer, level]."""
    return results[f"sinr/{curve}"].means["sinr_db"]


def at_level(by_level: NDArray[Any], level: int) -> tuple[Estimate, str]:
    return estimate(by_level[:, LEVELS_DBM.index(level)]), f"at {level} dBm"


def largest(by_level: NDArray[Any], bound: float = -math.inf) -> tuple[Estimate, str]:
    """The level with the highest mean; or, if no interval clears `bound`, the highest interval."""
    means, lows, highs = estimate(by_level)
    ranks = np.where(lows > bound, means, -np.inf) if (lows > bound).any() else highs
    found, where = at_level(by_level, LEVELS_DBM[ranks.argmax()])
    return found, f"{where}; means from {means.min():z.1f} to {means.max():z.1f}"


def smallest(by_level: NDArray[Any]) -> tuple[Estimate, str]:
    return at_level(by_level, LEVELS_DBM[by_level.mean(axis=0).argmin()])


def settling(nmse: NDArray[Any]) -> NDArray[Any]:
    """For each duplexer, the samples until the NMSE stays near that of its last quarter."""
    final = nmse[:, -(nmse.shape[1] // 4) :].mean(axis=1, keepdims=True)
    ahead = sliding_window_view(nmse, _STAY, axis=1).mean(axis=2)
    near = decibels(np.maximum(nmse[:, : 1 - _STAY], ahead) / final) <= SETTLED_DB
    return np.asarray(SYMBOL_EDGES[np.argmax(near, axis=1) + 1])


def share_percent(entries: int) -> Estimate:
    """The CIO-WSAF's additions and multiplications, over those of KRLS while it trains."""
    ours, rival = operations.wsaf(complex_output=True), operations.krls(entries, training=True)
    share = 100 * (ours.add + ours.multiply) / (rival.add + rival.multiply)
    return Estimate(share, share, share)


def claims(results: Results) -> list[Claim]:
    def gain(curve: str, over: str) -> NDArray[Any]:
        return sinr(results, curve) - sinr(results, over)

    def settled(curve: str) -> tuple[Estimate, str]:
        return estimate(settling(results[f"nmse/{curve}"].means["nmse"])), ""

    entries = results["sinr/krls"].means["entries"].mean(axis=0)
    traced = f"{_INDEPENDENT}, {TRACED_DBM} dBm"
    return [
        Claim(
            "SINR of the CIO-WSAF",
            f"{_INDEPENDENT}, {OPERATING_DBM} dBm",
            "7 dB",
            at_level(sinr(results, "cio"), OPERATING_DBM)[0],
            at_least=7 - MARGIN_DB,
        ),
        Claim(
            "Lowest SINR of the CI-WSAF",
            f"{_SCALED}, every level",
            "above 0 dB",
            *smallest(sinr(results, "ci")),
            at_least=0,
        ),
        Claim(
            "CI-WSAF over IM2LMS",
            _SCALED,
            "up to 12.5 dB",
            *largest(gain("ci", "im2lms")),
            at_least=12.5 - MARGIN_DB,
        ),
        Claim(
            "KRLS over the CI-WSAF",
            _SCALED,
            "at most about 1 dB",
            *largest(gain("krls-scaled", "ci"), 1 + MARGIN_DB),
            at_most=1 + MARGIN_DB,
        ),
        Claim(
            "KRLS over the CIO-WSAF",
            _INDEPENDENT,
            "nothing",
            *largest(gain("krls", "cio"), MARGIN_DB),
            at_most=MARGIN_DB,
        ),
        Claim(
            "The CIO-WSAF's share of KRLS's operations",
            "While it trains, with 125 entries",
            "under 0.6 %",
            share_percent(125),
            f"by count; our dictionaries have {entries.min():.0f} to {entries.max():.0f} entries",
            unit="%",
            at_most=0.6,
        ),
        Claim(
            "Gain from the transform",
            _INDEPENDENT,
            "up to 8.2 dB",
            *largest(gain("cio", "cio-plain")),
            at_least=8.2 - MARGIN_DB,
        ),
        Claim(
            "Cost of k_g = 2",
            _INDEPENDENT,
            "minor",
            *largest(gain("cio", "cio-delayed"), MARGIN_DB),
            at_most=MARGIN_DB,
        ),
        Claim(
            "Catmull-Rom over the quadratic B-spline",
            f"{_SCALED}, 20 control points",
            "no benefit",
            *largest(gain("ci-catmull-rom", "ci"), MARGIN_DB),
            at_most=MARGIN_DB,
        ),
        Claim(
            "Rapp's PA over a linear one",
            _SCALED,
            "slightly better",
            estimate(gain("ci", "ci-linear-pa").mean(axis=1)),
            "over all levels",
            at_least=0,
        ),
        Claim(
            "Convergence of the CIO-WSAF",
            traced,
            "within about 20,000 samples",
            *settled("cio"),
            unit="samples",
            at_most=25_000,
        ),
        Claim(
            "Convergence without the transform",
            traced,
            "over 30,000 samples",
            *settled("cio-plain"),
            unit="samples",
            at_least=30_000,
        ),
    ]
