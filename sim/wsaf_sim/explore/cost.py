"""The bare core's resources on an ECP5, predicted from its census."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources

from wsaf_model.config import Config

from ..support.studies import Study
from ..synth.parts import PARTS
from .census import Census, census, censuses, censuses_near

VERSION = 1
FILE = "cost_model.json"
_CAPACITY = PARTS["LFE5U-85F"].capacity


@dataclass(frozen=True)
class Cost:
    luts: float
    ffs: float
    dsps: float

    @property
    def total(self) -> float:
        """What a search minimises. A multiplier counts as the LUTs that a part has beside each."""
        return self.luts + self.ffs + self.dsps * _CAPACITY.luts / _CAPACITY.dsps


def estimate(config: Config) -> Cost:
    """In seconds, where Yosys takes minutes."""
    return weighed(census(config))


def costs(study: Study, configs: Sequence[Config], label: str) -> list[Cost]:
    return [weighed(counts) for counts in censuses(study, configs, label)]


def costs_near(study: Study, configs: Sequence[Config], label: str) -> list[Cost]:
    """For many cores that differ from the first in a word or two."""
    return [weighed(counts) for counts in censuses_near(study, configs, label)]


def weighed(counts: Census) -> Cost:
    return Cost(
        **{
            kind: sum(weight * counts.get(feature, 0) for feature, weight in weights.items())
            for kind, weights in _weights().items()
        }
    )


@cache
def _weights() -> dict[str, dict[str, float]]:
    model = json.loads((resources.files(__package__) / FILE).read_bytes())
    if model["version"] != VERSION:
        raise RuntimeError(f"{FILE} is of another version; run `make cost-model`")
    return dict(model["weights"])
