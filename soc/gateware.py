"""The SoC: a VexRiscv, a UART, the canceller, a source of samples and a meter on the output."""

from typing import Any

from litex.gen import LiteXModule
from litex.soc.cores.clock import ECP5PLL
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect.csr import CSRStatus
from litex_boards.platforms.radiona_ulx3s import Platform
from migen import Cat, ClockDomain, If, Instance, Memory, Record, Signal
from migen.genlib.cdc import BusSynchronizer

from .clocks import BAUD, BOARD_HZ, HZ, STROBES
from .link import LENGTH, Loop
from .variants import Variant

_ROM_BYTES, _RAM_BYTES = 0x4000, 0x1000
_ROWS_IN_A_CLOCK = 10
_MIXING = 0x9996  # A ^ B ^ (C | D)


class Clocks(LiteXModule):
    """The button F1 resets them, and with them all else."""

    def __init__(self, platform: Platform, clocks: dict[str, float]) -> None:
        self.pll = pll = ECP5PLL()
        self.comb += pll.reset.eq(platform.request("rst"))
        pll.register_clkin(platform.request("clk25"), BOARD_HZ)
        for name, hz in clocks.items():
            setattr(self, f"cd_{name}", domain := ClockDomain(name))
            pll.create_clkout(domain, hz, margin=1e-6, with_reset=name != "core")


class Source(LiteXModule):
    """Plays a loop from block RAM, at exactly the sample rate."""

    def __init__(self, loop: Loop, tx: Record, rx: Record) -> None:
        samples = Memory(64, LENGTH, init=loop.words(), name="link")
        port = samples.get_port(clock_domain="link")
        self.specials += samples, port
        tick, strobe = Signal(max=STROBES.denominator), Signal()
        self.sync.link += [
            If(tick == STROBES.denominator - 1, tick.eq(0)).Else(tick.eq(tick + 1)),
            strobe.eq(tick < STROBES.numerator),
            If(strobe, port.adr.eq(port.adr + 1)),
            tx.valid.eq(strobe),
            rx.valid.eq(strobe),
        ]
        self.comb += [tx.data.eq(port.dat_r[:32]), rx.data.eq(port.dat_r[32:])]


class Meter(LiteXModule):
    """The mean power of a stream over the last whole loop: firmware sees the real output."""

    def __init__(self, stream: Record) -> None:
        self.power = CSRStatus(32, name="power", description="Mean of I² + Q², in integers.")
        i, q = Signal((16, True)), Signal((16, True))
        taken, squared, square = Signal(), Signal(), Signal(32)
        count = Signal(max=LENGTH)
        total = Signal(32 + len(count))
        self.crossing = crossing = BusSynchronizer(32, "link", "sys")
        self.sync.link += [
            [i.eq(stream.data[:16]), q.eq(stream.data[16:]), taken.eq(stream.valid)],
            [square.eq(i * i + q * q), squared.eq(taken)],
            If(
                squared,
                count.eq(count + 1),
                total.eq(total + square),
                If(count == 0, crossing.i.eq(total[len(count) :]), total.eq(square)),
            ),
        ]
        self.comb += self.power.status.eq(crossing.o)


class Ballast(LiteXModule):
    """Stands in for a radio's own gateware: rows of LUTs, each of which mixes the two before it."""

    def __init__(self, luts: int, samples: Signal) -> None:
        self.digest = CSRStatus(32, name="digest")
        before = row = Cat(samples, ~samples)
        for k in range(1, 1 + luts // len(row)):
            mixed, bits = Signal(len(row)), range(len(row))
            for n in bits:  # as cells, which synthesis neither merges nor copies
                pins = {
                    "i_A": before[n],
                    "i_B": row[n - 1],
                    "i_C": row[n],
                    "i_D": row[n - bits[-1]],
                }
                self.specials += Instance("LUT4", p_INIT=_MIXING, o_Z=mixed[n], **pins)
            before, row = row, mixed
            if k % _ROWS_IN_A_CLOCK == 0:
                before = row = Signal(len(row))
                self.sync += row.eq(mixed)
        self.comb += self.digest.status.eq(row[::2] ^ row[1::2])


class SoC(SoCCore):
    """`canceller_class` is the `Canceller` of an exported folder."""

    def __init__(self, canceller_class: Any, loop: Loop, variant: Variant) -> None:
        platform = Platform(device=variant.part)
        self.crg = Clocks(platform, variant.hz)
        super().__init__(
            platform,
            round(HZ["sys"]),
            cpu_variant="lite",
            integrated_rom_size=_ROM_BYTES,
            integrated_sram_size=_RAM_BYTES,
            uart_baudrate=BAUD,
            with_ctrl=False,
            with_timer=False,
        )
        canceller = canceller_class(platform, "core", tx_domain="link", rx_domain="link")
        canceller.add_to(self)
        self.source = Source(loop, canceller.tx, canceller.rx)
        self.meter = Meter(canceller.out)
        if variant.ballast_luts:
            self.ballast = Ballast(variant.ballast_luts, self.meter.power.status)
        self.add_constant("METER_SAMPLES", LENGTH)
