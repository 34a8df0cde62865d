"""Correlates signs at every lag of the delay line, with one sum in block RAM for each."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..lib.storage import BLOCK_RAM_ENDING, later, ram
from .sizes import CORRELATION_BITS, LAG_MARGIN, LAGS, MAX_SWEEPS, TEMPLATE

_COUNT_CLOCKS = TEMPLATE.bit_length() - 1
_BANK_BITS = 11  # of the address; block RAMs side by side are that deep without a multiplexer


class Correlator(wiring.Component):
    """A sweep holds the last `TEMPLATE` signs of the envelope, and slides Rx past them.

    Beat k of a sweep adds the agreements less the disagreements, halved, to sum k, whose lag is
    k − `LAG_MARGIN`. So every lag sees the same Tx, however that changes. `start` begins `sweeps`
    sweeps with the beat in its own clock, or the next one; `counted` marks their beats a clock
    later. The sums read as 0 until the last sweep has ended.
    """

    name = "axi_correlator"
    description = (
        f"Latency: four clocks from `lag` to its sums. `TEMPLATE` is {TEMPLATE}, "
        f"`LAG_MARGIN` is {LAG_MARGIN}, and a sweep has {LAGS} beats."
    )

    def __init__(self) -> None:
        self.port_notes = {
            "valid": "there are signs in this clock",
            "envelope_sign": "the magnitude of Tx is below its mean",
            "rx_signs": "I, then Q of Rx is below its mean",
            "start": "begins a measurement",
            "sweeps": "with start: its length",
            "lag": "the number of the sums to show",
            "counted": "the last clock's signs belong to the measurement",
            "sweeps_left": "0 once the sums are whole",
            "correlation_i": "the sum for Rx I, signed",
            "correlation_q": "the sum for Rx Q, signed",
        }
        super().__init__(
            {
                "valid": In(1),
                "envelope_sign": In(1),
                "rx_signs": In(2),
                "start": In(1),
                "sweeps": In(range(MAX_SWEEPS + 1)),
                "lag": In(LAGS.bit_length()),
                "counted": Out(1),
                "sweeps_left": Out(range(MAX_SWEEPS + 1)),
                "correlation_i": Out(CORRELATION_BITS),
                "correlation_q": Out(CORRELATION_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        place, left = Signal(range(LAGS), name="place"), Signal.like(self.sweeps, name="left")
        first, ended = Signal(name="first_sweep"), Signal(name="ended")
        m.d.comb += self.counted.eq(later(m, self.valid, "valid") & left.any())
        with m.If(self.start):
            m.d.sync += [place.eq(0), left.eq(self.sweeps), first.eq(1), ended.eq(0)]
        with m.Elif(self.counted & (place == LAGS - 1)):
            m.d.sync += [place.eq(0), left.eq(left - 1), first.eq(0), ended.eq(left == 1)]
        with m.Elif(self.counted):
            m.d.sync += place.eq(place + 1)

        envelope = self._history(m, "envelope", self.envelope_sign, TEMPLATE)
        template = Signal(TEMPLATE, name="template", reset_less=True)
        with m.If(place == 0):
            m.d.sync += template.eq(envelope)
        terms = []
        for part, sign in zip("iq", self.rx_signs, strict=True):
            rx = self._history(m, f"rx_{part}", sign, LAG_MARGIN + TEMPLATE)[LAG_MARGIN:]
            differing = template ^ later(m, rx, f"window_{part}", reset=False)
            terms.append(TEMPLATE // 2 - _ones(m, differing, f"differing_{part}"))
        self._accumulate(m, terms, place, first, ended)
        # The last sums are still on their way to the RAM when `left` reaches 0.
        settling = ended & ~later(m, ended, "stored", _COUNT_CLOCKS + 3)
        m.d.sync += self.sweeps_left.eq(left | settling)
        return m

    def _history(self, m: Module, name: str, sign: Value, length: int) -> Signal:
        """The newest is bit 0."""
        signs = Signal(length, name=f"{name}_history")
        with m.If(self.valid):
            m.d.sync += signs.eq(Cat(sign, signs[:-1]))
        return signs

    def _accumulate(
        self, m: Module, terms: list[Value], place: Value, first: Value, ended: Value
    ) -> None:
        """A sum is read while its terms are counted, and written back as they arrive."""
        fetch = later(m, self.counted, "counted", _COUNT_CLOCKS - 2)
        at = later(m, place, "place", _COUNT_CLOCKS - 2, reset=False)
        wanted = later(m, Mux(fetch, at, self.lag), "wanted", reset=False)
        fresh = later(m, first, "first_sweep", _COUNT_CLOCKS + 1, reset=False)
        shown = later(m, ended & (self.lag < LAGS), "shown")
        sums = [Signal(signed(CORRELATION_BITS), name=f"sum_{p}", reset_less=True) for p in "iq"]
        store, store_at = later(m, fetch, "fetch", 4), later(m, at, "at", 4, reset=False)
        word = _stored(m, wanted, store, store_at, Cat(sums))
        for k, port in enumerate((self.correlation_i, self.correlation_q)):
            old = word.word_select(k, CORRELATION_BITS)
            m.d.sync += [sums[k].eq(Mux(fresh, 0, old) + terms[k]), port.eq(Mux(shown, old, 0))]


def _stored(m: Module, wanted: Value, store: Value, store_at: Value, sums: Value) -> Signal:
    """The word that was `wanted` two clocks ago, from one of two banks.

    A block RAM's read is slow, so each bank has a register ahead of the multiplexer. A word that
    is read as it is written is never used: the sweep is a first one, or the sums are not yet whole.
    """
    words = []
    for bank, depth in enumerate((1 << _BANK_BITS, LAGS - (1 << _BANK_BITS))):
        writer, reader = ram(m, f"sums_{bank}{BLOCK_RAM_ENDING}", len(sums), depth)
        m.d.comb += [
            reader.addr.eq(wanted),
            writer.en.eq(store & (store_at[_BANK_BITS] == bank)),
            writer.addr.eq(store_at),
            writer.data.eq(sums),
        ]
        words.append(later(m, reader.data, f"word_{bank}", reset=False))
    word, upper = Signal(len(sums), name="word"), later(m, wanted[_BANK_BITS], "bank", 2)
    m.d.comb += word.eq(Mux(upper, words[1], words[0]))
    return word


def _ones(m: Module, bits: Value, name: str) -> Value:
    """How many of the bits are set, from a tree with a register after each adder."""
    counts = list(bits)
    while len(counts) > 1:
        pairs = enumerate(zip(counts[::2], counts[1::2], strict=True))
        span = 2 * len(bits) // len(counts)
        # Two bits fit a pair of LUTs, along with the gates that made them.
        sums = [(k, Cat(a ^ b, a & b) if span == 2 else a + b) for k, (a, b) in pairs]
        counts = [later(m, total, f"{name}_{k}_of_{span}", reset=False) for k, total in sums]
    return counts[0]
