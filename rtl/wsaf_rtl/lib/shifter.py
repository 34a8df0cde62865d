"""A barrel shifter that takes its longest step first, and then drops what can no longer matter."""

from amaranth import Const

from .nets import Bits, Once, cat, mux, overflows


def narrowing_shift(
    bits: Bits, count: Bits, most: int, width: int, once: Once
) -> tuple[Bits, Bits | None]:
    """`bits >> count`, signed and wrapped to `width`, and whether it overflowed, if it can."""
    bits, outside = bits if bits.shape().signed else cat(bits, Const(0)).as_signed(), None

    if len(bits) > width + most:
        bits, outside = bits[: width + most].as_signed(), overflows(bits, width + most)
    for place in reversed(range(min(most.bit_length(), len(count)))):
        step, stays = 1 << place, bits
        if len(bits) > (needed := width + step - 1):
            lost = ~count[place] & overflows(bits, needed)
            stays, outside = bits[:needed].as_signed(), lost if outside is None else outside | lost
        bits = once(f"shifted_by_{step}", mux(count[place], bits.shift_right(step), stays))
    return bits, outside
