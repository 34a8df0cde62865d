"""What the wrapper for converters brings into the folder, beside its Verilog."""

from wsaf_model.config import Config
from wsaf_model.radio import SAMPLE_RATE
from wsaf_rtl.bus.registers import output_bits

from .filling import common_fields, filled


def wrapper_files(config: Config, prefix: str) -> dict[str, str]:
    fields = common_fields(config, prefix) | {
        "output_width": 2 * output_bits(config),
        "core_mhz": f"{config.clocks_per_sample * SAMPLE_RATE / 1e6:g}",
    }
    constraints = (f"converters.{suffix}" for suffix in ("xdc", "sdc", "lpf"))
    return {
        **{f"constraints/{prefix}_{name}": filled(name, fields) for name in constraints},
        f"litex/{prefix}_litex.py": filled("litex_module.py", fields),
    }
