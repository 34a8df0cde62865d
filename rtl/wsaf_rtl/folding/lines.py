"""A long delay in a memory, with no logic between the memory and the register behind it."""

from math import ceil

from amaranth import Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

BLOCK_RAM_ENDING = "_bram"
"""In the Verilog, a memory of such a name asks for block RAM, which spares the LUTs."""
_LUT_RAM_WORDS = 16
_BLOCK_RAM_WIDTH = 36


def delay_in_memory(
    m: Module, en: Signal, name: str, source: Value, stages: int, *, from_zero: bool
) -> Signal:
    """`source`, so many enabled clocks later. `from_zero` makes it 0 until then, after a reset."""
    width = len(source)
    # As if the bits were spread over the whole width of the block RAMs that they would take.
    words = (stages * width) / (_BLOCK_RAM_WIDTH * ceil(width / _BLOCK_RAM_WIDTH))
    in_block_ram = min(stages - 1, words) > _LUT_RAM_WORDS
    lag = stages - 1 - in_block_ram
    depth = 1 << lag.bit_length() if in_block_ram else lag
    name += BLOCK_RAM_ENDING * in_block_ram
    m.submodules[name] = memory = Memory(shape=width, depth=depth, init=[])
    write, read = memory.write_port(), memory.read_port(domain="sync" if in_block_ram else "comb")
    for side, port in (("write", write), ("read", read)):
        port.addr.name, port.data.name = f"{name}_{side}_addr", f"{name}_{side}_data"
    write.en.name = f"{name}_write_en"

    head = Signal(range(depth), name=f"{name}_head")
    m.d.comb += [write.addr.eq(head), write.data.eq(source), write.en.eq(en)]
    if in_block_ram:
        # From one counter, synthesis can see that the two ports never meet, and adds no bypass.
        read.en.name = f"{name}_read_en"
        m.d.comb += [read.addr.eq(head - lag), read.en.eq(en)]
        following = head + 1
    else:
        m.d.comb += read.addr.eq(head)
        following = Mux(head == depth - 1, 0, head + 1)
    late, moves = Signal(width, name=f"{name}_out", reset_less=not from_zero), en
    with m.If(en):
        m.d.sync += head.eq(following)
    if from_zero:
        filled = Signal(name=f"{name}_filled")
        with m.If(en & (head == stages - 2)):
            m.d.sync += filled.eq(1)
        moves = en & filled
    with m.If(moves):
        m.d.sync += late.eq(read.data)
    return late
