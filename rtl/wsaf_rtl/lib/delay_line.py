"""A signal as it was some samples ago: from registers, or from a memory if that saves many."""

from amaranth import Module, Mux, Signal, Value

from .storage import ram, register

_MEMORY_FROM_STAGES = 5
_MEMORY_FROM_BITS = 300


class DelayLine:
    """It moves in each clock with `en` high. After a reset, a tap is 0 until data reaches it."""

    def __init__(self, m: Module, en: Value, name: str, source: Value) -> None:
        self._m, self._en, self._name = m, en, name
        self._taps = {0: source}

    def tap(self, delay: int) -> Value:
        start = max(known for known in self._taps if known <= delay)
        stages = delay - start
        if stages >= _MEMORY_FROM_STAGES and stages * len(self._taps[0]) >= _MEMORY_FROM_BITS:
            name = f"{self._name}_to_d{delay}"
            word = through_memory(self._m, self._en, name, self._taps[start], stages - 1)
            self._taps[delay] = self._register(delay, word)
        else:
            for step in range(start + 1, delay + 1):
                self._taps[step] = self._register(step, self._taps[step - 1])
        return self._taps[delay]

    def _register(self, delay: int, value: Value) -> Signal:
        return register(self._m, self._en, f"{self._name}_d{delay}", value)


def through_memory(m: Module, en: Value, name: str, source: Value, stages: int) -> Value:
    """`source`, so many enabled clocks later. The memory is slow, so put a register behind it."""
    lag = stages - 1  # the read takes one
    depth = 1 << lag.bit_length()
    write, read = ram(m, name, len(source), depth)
    head, filled = Signal(range(depth), name=f"{name}_head"), Signal(name=f"{name}_filled")
    with m.If(en):
        m.d.sync += [head.eq(head + 1), filled.eq(filled | (head == lag))]
    m.d.comb += [write.addr.eq(head), write.data.eq(source), write.en.eq(en)]
    # From one counter, synthesis can see that the two ports never meet, and adds no bypass.
    m.d.comb += [read.addr.eq(head - lag), read.en.eq(en)]
    word = Mux(filled, read.data, 0)
    return word.as_signed() if source.shape().signed else word
