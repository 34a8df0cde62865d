"""The wrapper's Verilog, which goes beside that of `wsaf_axi`."""

from importlib import resources

from wsaf_model.config import Config

from ..bus.registers import output_bits

CONVERTERS_TOP = "wsaf_converters"


def wrapper_verilog(config: Config) -> dict[str, str]:
    """The text of each file, by its name. `wsaf_axi` must come from the same configuration."""
    files = sorted(resources.files(__package__).iterdir(), key=lambda file: file.name)
    width = f"OUT_BITS = {2 * output_bits(config)}"
    return {
        file.name: file.read_text("utf-8").replace("OUT_BITS = 32", width)
        for file in files
        if file.name.endswith(".v")
    }
