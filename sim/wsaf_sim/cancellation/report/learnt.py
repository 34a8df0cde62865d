"""The filter and the curve that a core has learnt."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from wsaf_model.config import Config
from wsaf_model.core.transform import transform_matrix
from wsaf_model.ports import Samples

from ..levels import Levels, Reals

if TYPE_CHECKING:
    from wsaf_model.canceller import Canceller

_CURVE_POINTS = 200


@dataclass(frozen=True)
class Learnt:
    taps: Samples
    """The FIR as an impulse response on Tx."""
    r: Reals
    """At even steps over the range that Tx drives it through."""
    curve: Samples
    """The replica before the notch, at each r."""
    visited: Reals
    """r at each sample of the excerpt."""
    tx_spectrum: tuple[Reals, Reals]
    config: Config

    @staticmethod
    def of(core: "Canceller", x: Samples) -> "Learnt":
        """Runs `core`, frozen, on `x`, so the curve is the one that it really computes."""
        taps = core.weights @ transform_matrix(core.config.structure)
        terms = ["phi", "trend"] if core.config.structure.trend else ["phi"]
        traced = core.trace(x, np.zeros_like(x), freeze=True, signals=["r", *terms])
        # Updates that were on their way still land in the first samples.
        steady = slice(min(2 * core.config.structure.k_g, len(x) - 1), None)
        visited, curve = traced["r"][steady], np.sum([traced[t][steady] for t in terms], axis=0)
        order = visited.argsort()
        steps = np.linspace(visited.min(), visited.max(), _CURVE_POINTS)
        chosen = order[np.unique(visited[order].searchsorted(steps))]
        tx = Levels(len(x), spectrum=True)
        tx.add(x)
        return Learnt(taps, visited[chosen], curve[chosen], visited, tx.spectrum(), core.config)
