"""A copy of one learnt state, which the core fills or takes in a single clock."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .registers import Register


def index_shape(register: Register) -> range:
    """Verilog has no port without bits, so a state of one word has an index too."""
    return range(max(register.count, 2))


class Buffer(wiring.Component):
    """The words form a ring, which turns until word `index` is at its head.

    That takes one step for the next word, and spares a multiplexer as wide as the state. `write`
    needs `ready`; `capture` and `copy` need it at index 0.
    """

    def __init__(self, register: Register) -> None:
        self.name = f"axi_{register.name}_buffer"
        self._count, self._width = register.count, register.span.width
        self.description = "Latency: a clock for each word that the ring turns, and one more."
        words = f"{register.count} x {register.span}, word 0 lowest"
        self.port_notes = {
            "index": "the word that is wanted",
            "ready": "that word is at the head",
            "head": f"the word at the head, {register.span}",
            "write": "replaces it with data",
            "data": f"the new word, {register.span}",
            "capture": "replaces all words with state",
            "state": f"the core's {register.name}: {words}",
            "copy": f"for the core to load: {words}",
        }
        super().__init__(
            {
                "index": In(index_shape(register)),
                "ready": Out(1),
                "head": Out(self._width),
                "write": In(1),
                "data": In(self._width),
                "capture": In(1),
                "state": In(self._count * self._width),
                "copy": Out(self._count * self._width),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        place, turn = Signal.like(self.index, name="place"), Signal(name="turn")
        m.d.sync += turn.eq(place != self.index)
        with m.If(place != self.index):
            m.d.sync += place.eq(Mux(place == self._count - 1, 0, place + 1))

        words = [Signal(self._width, name=f"word_{k}") for k in range(self._count)]
        with m.If(self.capture | turn):
            for k, (word, behind) in enumerate(zip(words, [*words[1:], words[0]], strict=True)):
                m.d.sync += word.eq(Mux(turn, behind, self.state.word_select(k, self._width)))
        with m.If(self.write):
            m.d.sync += words[0].eq(self.data)
        m.d.comb += [
            self.ready.eq((place == self.index) & ~turn),
            self.head.eq(words[0]),
            self.copy.eq(Cat(words)),
        ]
        return m
