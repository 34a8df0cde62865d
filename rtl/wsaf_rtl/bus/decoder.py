"""The register file, built from the register map."""

from functools import reduce
from operator import or_

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wsaf_model.table import STATUS

from ..lib.storage import later
from .buffer import index_shape
from .lite import ACCESS, ACCESS_NOTES
from .registers import Register, RegisterMap, unmapped_halves

_GROUP = 6  # words that meet in the first stage of the read multiplexer


class Decoder(wiring.Component):
    """An access is decoded, waits for `buffers_ready`, happens, and is answered two clocks later.

    A write to `command` is answered only after `finished`. Each register has ports by its kind:
    a setting's shadow comes out, a status goes in, and a state is reached through its `Buffer`.
    """

    name = "axi_decoder"
    description = "Latency: four clocks from `start` to `done`, unless a buffer or a command waits."

    def __init__(self, registers: RegisterMap) -> None:
        self._registers = registers
        ports = ACCESS | {"buffers_ready": In(1), "request": Out(1), "finished": In(1)}
        self.port_notes = ACCESS_NOTES | {
            "buffers_ready": "each buffer has the wanted word at its head",
            "request": "a command has been written",
            "finished": "it has acted",
        }
        for name, register in registers.items():
            width = register.span.width
            self.port_notes |= {
                name: f"{register.span} at 0x{register.address:03X}: {register.meaning}",
                f"{name}_index": f"the word of {name} that is wanted",
                f"{name}_write": "replaces that word",
            }
            if register.kind in ("setting", "direct"):
                ports[name] = Out(width * register.count)
            elif register.kind == "status":
                ports[name] = In(width)
            elif register.kind == "state":
                ports[name] = In(width)
                ports |= {f"{name}_index": Out(index_shape(register)), f"{name}_write": Out(1)}
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        decoded, access, store = (Signal(name=name) for name in ("decoded", "access", "store"))
        m.d.sync += [
            decoded.eq(self.start | decoded & ~self.buffers_ready),
            access.eq(decoded & self.buffers_ready),
            store.eq(decoded & self.buffers_ready & self.write),
        ]

        words, allowed = [], []
        for register in self._registers.values():
            for chosen, value in self._words(m, register, store):
                word = Signal(32, name=f"{chosen.name}_word", reset_less=True)
                signed = value.as_signed() if register.span.signed else value
                # The core works its status out late in a clock. A register's reset then selects.
                domain = m.d.sync if register.name in STATUS else m.d.comb
                domain += word.eq(Mux(chosen, signed, 0))
                words.append(word)
                allowed.append(chosen if register.writable else chosen & ~self.write)
        halves = Cat(self.word == address // 4 for address in unmapped_halves(self._registers))
        allowed.append(later(m, halves.any(), "at_unmapped_half") & ~self.write)

        groups = [
            later(m, reduce(or_, words[k : k + _GROUP]), f"group_{k // _GROUP}", reset=False)
            for k in range(0, len(words), _GROUP)
        ]
        m.d.sync += [
            self.answer.eq(reduce(or_, groups)),
            self.refused.eq(~Cat(allowed).any()),
            self.done.eq(later(m, access & ~self.request, "accessed") | self.finished),
        ]
        return m

    def _words(self, m: Module, register: Register, store: Value) -> list[tuple[Signal, Value]]:
        """For each word that can be read: the signal that it is addressed, and its value."""
        name, first = register.name, register.address // 4

        def addressed(label: str, condition: Value) -> Signal:
            chosen = Signal(name=f"at_{label}")
            m.d.sync += chosen.eq(condition)
            return chosen

        if register.kind in ("setting", "direct"):
            words = []
            for k, reset in enumerate(register.reset):
                label = f"{name}_{k}" if register.count > 1 else name
                chosen = addressed(label, self.word == first + k)
                shadow = Signal(
                    register.span.width, init=register.bits(reset), name=f"{label}_shadow"
                )
                with m.If(store & chosen):
                    m.d.sync += shadow.eq(self.data)
                words.append((chosen, shadow))
            m.d.comb += getattr(self, name).eq(Cat(shadow for _, shadow in words))
            return words

        if register.kind == "state":
            inside = (self.word >= first) & (self.word < first + register.count)
            chosen = addressed(name, inside)
            # Any other access turns the buffer back to word 0, where the commands need it.
            m.d.sync += getattr(self, f"{name}_index").eq(Mux(inside, self.word - first, 0))
            m.d.comb += getattr(self, f"{name}_write").eq(store & chosen)
            return [(chosen, getattr(self, name))]

        chosen = addressed(name, self.word == first)
        if register.kind == "command":
            m.d.comb += self.request.eq(store & chosen)
        if register.kind == "status":
            return [(chosen, getattr(self, name))]
        return [(chosen, Const(register.reset[0], register.span.width))]
