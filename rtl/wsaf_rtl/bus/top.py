# amaranth: UnusedElaboratable=no
"""The top level with its buses.

s_axis -> intake -> aligner -> gains -> core -> outlet -> m_axis
s_axil -> lite -> decoder -> the settings, and a buffer for each learnt state

Between intake and outlet nothing stalls. A command travels beside the beats, and reaches each part
between the same two of them, so it costs the stream no clock.
"""

from amaranth import Cat, ClockDomain, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wsaf_model.config import Config

from ..core import Core, Place, RingCore, learnt, rings, status
from ..lib.storage import later
from .aligner import Aligner
from .buffer import Buffer
from .calibrator import Calibrator
from .correlator import Correlator
from .decoder import Decoder
from .gain import Gains
from .intake import Intake
from .lite import ACCESS, AXI_LITE, Lite
from .outlet import Outlet
from .registers import Command, Mode, output_bits, register_map
from .sizes import SAMPLE_BITS, USER_BITS

# The clock, counted from a beat's handshake, in which each part has that beat at its inputs.
_ALIGNER = 1
_GAINS = _ALIGNER + Aligner.clocks

_QUEUE_SLACK = 16  # places for the beats that are on their way at one per clock
_EVENTS = "tx_clips", "rx_clips", "restart_count"


class Axi(wiring.Component):
    name = "axi"

    def __init__(self, config: Config, place: Place = lambda part: part) -> None:
        self._config, self._place = config, place
        self._registers = registers = register_map(config)
        (self.latency,) = registers["latency"].reset

        def stream(name: str, width: int) -> dict[str, wiring.Member]:
            widths = {"tdata": width, "tlast": 1, "tuser": USER_BITS, "tvalid": 1}
            ports = {port: In(bits) for port, bits in widths.items()} | {"tready": Out(1)}
            return {f"{name}_{port}": member for port, member in ports.items()}

        source = stream("m_axis", 2 * output_bits(config))
        super().__init__(
            {"aclk": In(1), "aresetn": In(1)}
            | stream("s_axis", 4 * SAMPLE_BITS)
            | {name: member.flip() for name, member in source.items()}
            | {f"s_axil_{name}": member for name, member in AXI_LITE.items()}
            | ({"events": Out(len(_EVENTS))} if config.converters else {})
        )
        self.port_notes = {"events": f"from bit 0, a pulse for each count of {', '.join(_EVENTS)}"}

        self._lite, self._decoder = Lite(), Decoder(registers)
        self._intake = Intake(self.latency, config.clocks_per_sample)
        folded, self._gains = config.clocks_per_sample > 1, Gains(config)
        self._aligner = Aligner(config.structure.rx_delay, self._gains.rx_lead, folded=folded)
        self._at_core = _GAINS + self._gains.clocks
        self.core = (RingCore if folded else Core)(config, place)
        self._buffers = {
            name: Buffer(registers[name], rings(config, name)) for name in learnt(config)
        }
        depth = 1 << (self.latency + _QUEUE_SLACK - 1).bit_length()
        self._outlet = Outlet(len(self.m_axis_tdata), depth)
        linear = config.structure.linear_leak
        self._calibration = (Calibrator(linear), Correlator()) if config.calibrator else ()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = sync = ClockDomain()
        # The reset reaches thousands of registers, so it starts from one.
        rst = Signal(init=1, reset_less=True, name="reset")
        m.d.sync += rst.eq(~self.aresetn)
        m.d.comb += [sync.clk.eq(self.aclk), sync.rst.eq(rst)]

        parts: list[wiring.Component] = [
            self._lite,
            self._decoder,
            self._intake,
            self._aligner,
            self._outlet,
        ]
        parts += [self._gains, self.core, *self._buffers.values(), *self._calibration]
        for part in parts:
            label = part.name.removeprefix("axi_")
            m.submodules[label] = self._place(part)
            for name in part.signature.members:  # many parts have ports of the same name
                getattr(part, name).name = f"{label}__{name}"

        commands = _Commands(
            m, self._decoder, self._intake, self._at_core, self._config.clocks_per_sample
        )
        self._connect_registers(m, commands)
        self._connect_input(m, commands)
        self._connect_core(m, commands)
        self._connect_output(m)
        if self._calibration:
            self._connect_calibrator(m, commands, *self._calibration)
        if self._config.converters:
            parities = Cat(getattr(self._decoder, name)[0] for name in _EVENTS)
            m.d.sync += self.events.eq(parities ^ later(m, parities, "parities"))
        # AXI wants these low in a reset, and their registers hear of it a clock late.
        with m.If(rst):
            offers = self.s_axis_tready, self.m_axis_tvalid, self.s_axil_bvalid, self.s_axil_rvalid
            m.d.comb += [port.eq(0) for port in offers]
        return m

    def _connect_registers(self, m: Module, commands: "_Commands") -> None:
        lite, decoder, core = self._lite, self._decoder, self.core
        for name, member in AXI_LITE.items():
            _join(m, member, getattr(self, f"s_axil_{name}"), getattr(lite, name))
        for name, member in ACCESS.items():
            _join(m, member, getattr(lite, name), getattr(decoder, name))

        m.d.sync += decoder.beats.eq(decoder.beats + later(m, self._intake.take, "taken"))
        with m.If(commands.passing[1]):
            m.d.sync += decoder.stamp.eq(decoder.beats)
        m.d.comb += [
            getattr(decoder, name).eq(getattr(core, name)) for name in status(self._config)
        ]

        # A load takes the place of the earlier beat's update; a snapshot sees that update.
        load, clock = commands.pulse(Command.LOAD, self._at_core), self._at_core
        if isinstance(core, RingCore):
            m.d.comb += [core.exchange.eq(commands.passing[clock]), core.feed.eq(load)]
            clock += 1  # it begins its work a clock later
        else:
            m.d.comb += core.load.eq(load)
        give = commands.pulse(Command.LOAD, clock)
        capture = commands.pulse(Command.SNAPSHOT, clock) & ~give
        m.d.comb += decoder.buffers_ready.eq(Cat(b.ready for b in self._buffers.values()).all())
        for name, buffer in self._buffers.items():
            m.d.comb += [
                buffer.index.eq(getattr(decoder, f"{name}_index")),
                buffer.write.eq(getattr(decoder, f"{name}_write")),
                buffer.data.eq(lite.data),
                buffer.capture.eq(capture),
                buffer.give.eq(give),
                buffer.state.eq(getattr(core, name)),
                getattr(core, f"{name}_load").eq(buffer.copy),
                getattr(decoder, name).eq(buffer.head),
            ]

    def _connect_input(self, m: Module, commands: "_Commands") -> None:
        intake, aligner = self._intake, self._aligner
        drain_on_last = _bit(self._decoder.mode, Mode.DRAIN_ON_LAST)
        beat = later(m, Mux(intake.pad, 0, self.s_axis_tdata), "beat", reset=False)
        m.d.comb += [
            intake.tvalid.eq(self.s_axis_tvalid),
            intake.tlast.eq(self.s_axis_tlast),
            intake.room.eq(self._outlet.room),
            intake.drain_on_last.eq(commands.committed("drain_on_last", drain_on_last, 0, 0)),
            self.s_axis_tready.eq(intake.tready),
            aligner.in_valid.eq(later(m, intake.take | intake.pad, "valid")),
            aligner.in_pad.eq(later(m, intake.pad, "pad")),
            aligner.in_tx.eq(beat[: 2 * SAMPLE_BITS]),
            aligner.in_rx.eq(beat[2 * SAMPLE_BITS :]),
            aligner.delay.eq(self._setting(commands, "tx_delay", _ALIGNER)),
        ]
        gains = self._gains
        m.d.comb += gains.counts.eq(aligner.out_valid)
        for side, clock in ("tx", _GAINS), ("rx", _GAINS - gains.rx_lead):
            valid = later(m, aligner.in_valid, f"{side}_coming", clock - _ALIGNER)
            m.d.comb += [
                getattr(gains, f"{side}_valid").eq(valid),
                getattr(gains, f"{side}_sample").eq(getattr(aligner, f"out_{side}")),
                getattr(gains, f"{side}_gain").eq(self._setting(commands, f"{side}_gain", clock)),
                getattr(self._decoder, f"{side}_clips").eq(getattr(gains, f"{side}_clips")),
            ]

    def _connect_core(self, m: Module, commands: "_Commands") -> None:
        core, aligner, clock = self.core, self._aligner, self._at_core
        mode = self._setting(commands, "mode", clock)
        pad = later(m, aligner.out_pad, "aligned_pad", clock - _GAINS)
        m.d.comb += [
            core.in_valid.eq(later(m, aligner.out_valid, "aligned_valid", clock - _GAINS)),
            core.x.eq(self._gains.tx_scaled),
            core.y.eq(self._gains.rx_scaled),
            core.freeze.eq(_bit(mode, Mode.FREEZE) | pad),
            core.bypass.eq(_bit(mode, Mode.BYPASS)),
            core.out_ready.eq(1),  # which keeps in_ready high
        ]
        # A clear waits for a beat, and would then undo a load that was written meanwhile.
        clear, load = (commands.pulse(each, clock - 1) for each in (Command.CLEAR, Command.LOAD))
        waiting = core.clear & ~(core.in_valid & core.in_ready)
        m.d.sync += core.clear.eq((clear | waiting) & ~load)
        for name, row in self._config.table.items():
            if row.entry.kind == "control" and row.used:
                m.d.comb += getattr(core, name).eq(self._setting(commands, name, clock))

    def _connect_output(self, m: Module) -> None:
        core, outlet = self.core, self._outlet
        lanes = [Signal(signed(output_bits(self._config)), name=f"out_{p}") for p in ("re", "im")]
        for k, lane in enumerate(lanes):
            m.d.comb += lane.eq(core.out.word_select(k, len(core.out) // 2).as_signed())
        m.d.comb += [
            outlet.take.eq(self._intake.take),
            outlet.pad.eq(self._intake.pad),
            outlet.last.eq(self.s_axis_tlast),
            outlet.user.eq(self.s_axis_tuser),
            outlet.result_valid.eq(core.out_valid),
            outlet.result.eq(Cat(lanes)),
            outlet.tready.eq(self.m_axis_tready),
        ]
        for name in ("tvalid", "tdata", "tlast", "tuser"):
            m.d.comb += getattr(self, f"m_axis_{name}").eq(getattr(outlet, name))

    def _connect_calibrator(
        self, m: Module, commands: "_Commands", calibrator: Calibrator, correlator: Correlator
    ) -> None:
        aligner, decoder = self._aligner, self._decoder
        m.d.comb += [
            calibrator.valid.eq(aligner.in_valid & ~aligner.in_pad),
            calibrator.tx.eq(aligner.in_tx),
            calibrator.rx.eq(aligner.in_rx),
            calibrator.start.eq(commands.pulse(Command.MEASURE, _ALIGNER)),
            calibrator.counted.eq(correlator.counted),
        ]
        for name in ("valid", "envelope_sign", "rx_signs", "start"):
            m.d.comb += getattr(correlator, name).eq(getattr(calibrator, f"out_{name}"))
        for part in (calibrator, correlator):
            for name, member in part.signature.members.items():
                if name in self._registers:
                    _join(m, member, getattr(decoder, name), getattr(part, name))

    def _setting(self, commands: "_Commands", name: str, clock: int) -> Value:
        register = self._registers[name]
        reset = sum(
            register.bits(v) << k * register.span.width for k, v in enumerate(register.reset)
        )
        return commands.committed(name, getattr(self._decoder, name), reset, clock)


class _Commands:
    """`passing[c]` is high when the first beat after a command is, or would be, in its clock c.

    The write is answered after that, so its data and the shadow registers hold still meanwhile.
    """

    def __init__(
        self, m: Module, decoder: Decoder, intake: Intake, at_core: int, clocks: int
    ) -> None:
        self._m, self._data = m, decoder.data
        self._pulses: dict[tuple[Command, int], Value] = {}
        self.passing, self._coming = [intake.granted], {}
        for clock in range(1, at_core + clocks + 1):
            coming = self.passing[-1]
            if clock == at_core and clocks > 1:
                coming = self._with_room(coming, intake.take | intake.pad, at_core - 1, clocks)
            self._coming[clock] = coming
            self.passing.append(Signal(name=f"command_at_{clock}"))
            m.d.sync += self.passing[clock].eq(coming)
        m.d.comb += [
            intake.request.eq(decoder.request),
            intake.drain.eq(_bit(self._data, Command.DRAIN)),
            decoder.finished.eq(self.passing[-1]),
        ]

    def _with_room(self, command: Value, entering: Value, clock: int, clocks: int) -> Value:
        """A folded core's rings turn with a beat, or alone if no beat is that close behind."""
        m, beats = self._m, Signal(clock, name="beats_ahead")
        waits, due = Signal(name="command_waits"), Signal(name="command_due")
        m.d.comb += due.eq((command | waits) & (beats[-1] | ~beats[-clocks:].any()))
        m.d.sync += [beats.eq(Cat(entering, beats)), waits.eq((command | waits) & ~due)]
        return due

    def pulse(self, command: Command, clock: int) -> Value:
        """`passing[clock]` for one command alone; from a register, where there is time for one."""
        if not clock:
            return self.passing[0] & _bit(self._data, command)
        if (command, clock) not in self._pulses:
            pulse = self._pulses[command, clock] = Signal(name=f"{command.name}_at_{clock}".lower())
            self._m.d.sync += pulse.eq(self._coming[clock] & _bit(self._data, command))
        return self._pulses[command, clock]

    def committed(self, name: str, shadow: Value, reset: int, clock: int) -> Value:
        """A setting as the beat in its clock `clock` must see it."""
        live = Signal(len(shadow), init=reset, name=f"{name}_live")
        commit = self.pulse(Command.COMMIT, max(clock - 1, 0))
        with self._m.If(commit):
            self._m.d.sync += live.eq(shadow)
        return live if clock else Mux(commit, shadow, live)


def _bit(word: Value, flag: Command | Mode) -> Value:
    return word[flag.bit_length() - 1]


def _join(m: Module, member: wiring.Member, outer: Value, inner: Value) -> None:
    m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
