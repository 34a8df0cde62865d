"""Ways to ruin what a core has learnt."""

import numpy as np

from wsaf_model import Canceller


def collapse(core: Canceller) -> None:
    """With w = 0, the gradient of w is zero too. Updates in flight would revive it."""
    silence = np.zeros((core.config.structure.k_g, 2), np.int64)
    core.process_codes(silence, silence, freeze=True)
    core.load_learnt(w=np.zeros(core.config.table["w"].shape, np.int64))


def scramble(core: Canceller, *names: str) -> None:
    """Fills each of these learnt states, if the core has it, with codes from its whole range."""
    rng = np.random.default_rng(0)
    for row in (core.config.table[name] for name in names):
        if row.used:
            codes = rng.integers(row.span.low, row.span.high + 1, row.shape)
            core.load_learnt(**{row.entry.name: codes})
