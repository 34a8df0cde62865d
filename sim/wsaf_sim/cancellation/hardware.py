"""How `wsaf_axi` repeats a run."""

from dataclasses import asdict, dataclass
from typing import Any

from wsaf_model.calibration import Calibration
from wsaf_model.config import Config

from ..export.settings import converter_scale, on_register_steps, settings_for
from .method import Method
from .pair import Pair


@dataclass(frozen=True)
class Hardware:
    config: Config
    scales: dict[str, float | None]
    differences: list[str]

    @staticmethod
    def of(pair: Pair, method: Method) -> "Hardware":
        differences = [f"the host {what}" for what in pair.filters]
        if method.state:
            differences.append("this run began from a saved state, not from reset")
        scales = {"tx": converter_scale(pair.tx), "rx": converter_scale(pair.rx)}
        return Hardware(method.config, scales, differences)

    def on_steps(self, calibration: Calibration, **sides: bool) -> Calibration:
        """With the gains of those sides rounded to their registers, if they hold integers."""
        return on_register_steps(calibration, {s: self.scales[s] for s in sides if sides[s]})

    def to_json(self, calibration: Calibration) -> dict[str, Any]:
        settings = settings_for(self.config, calibration, self.scales)
        settings.differences += self.differences
        return asdict(settings)
