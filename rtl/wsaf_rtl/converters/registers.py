"""The two registers that the wrapper adds to those of `wsaf_axi`."""

from enum import IntFlag

from wsaf_model.config import Config
from wsaf_model.fixed.formats import Span

from ..bus.registers import Register, RegisterMap, register_map


class Flag(IntFlag):
    TX_OVERFLOW = 1
    RX_OVERFLOW = 2
    TX_MISSING = 4
    RX_MISSING = 8
    TX_CLIP = 16
    RX_CLIP = 32
    RESTART = 64


_MEANINGS = {
    Flag.TX_OVERFLOW: "a Tx sample was lost, as the core did not keep up",
    Flag.RX_OVERFLOW: "an Rx sample was lost, as the core did not keep up",
    Flag.TX_MISSING: "an Rx sample went on with zero for Tx, as no Tx came",
    Flag.RX_MISSING: "a Tx sample was dropped, as no Rx came",
    Flag.TX_CLIP: "Tx was at full scale, or did not fit after its gain",
    Flag.RX_CLIP: "Rx was at full scale, or did not fit after its gain",
    Flag.RESTART: "the core went back to its cold start, by itself or for a clear",
}
_BITS = tuple((str(flag.name).lower(), int(flag), text) for flag, text in _MEANINGS.items())
_SPAN = Span(0, sum(Flag))
WRAPPER_REGISTERS = {
    register.name: register
    for register in (
        Register("flags", 0x0E0, "sticky", _SPAN, "what has happened", flags=_BITS),
        Register("irq_enable", 0x0E4, "direct", _SPAN, "the flags that raise irq"),
    )
}


def firmware_map(config: Config) -> RegisterMap:
    """All that firmware can reach, in the order of the addresses."""
    registers = {**register_map(config), **(WRAPPER_REGISTERS if config.converters else {})}
    return dict(sorted(registers.items(), key=lambda item: item[1].address))
