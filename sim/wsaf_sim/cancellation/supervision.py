"""What the guard and the recovery do during a run, gathered in constant memory."""

from wsaf_model.config import Config

from .levels import Levels, Reals


class Supervision:
    def __init__(self, config: Config, length: int) -> None:
        present = {"subtract_late": config.structure.guard, "restart": config.structure.recovery}
        self.length = length
        self.levels = {name: Levels(length, spectrum=False) for name in present if present[name]}
        """Of the signals to trace. Each is 0 or 1, so its power is the share of samples."""

    def guard(self) -> tuple[Reals, Reals] | None:
        """The middle sample of each step, and the share of it in which the guard was open."""
        levels = self.levels.get("subtract_late")
        return levels.over_time() if levels else None

    def restarts(self) -> Reals | None:
        """The middle sample of each step that had any."""
        if "restart" not in self.levels:
            return None
        samples, shares = self.levels["restart"].over_time()
        return samples[shares > 0]
