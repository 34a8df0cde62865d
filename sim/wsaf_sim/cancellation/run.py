"""One run: from the user's units to the core's ports, through an engine, and back."""

from collections import deque
from collections.abc import Generator, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from wsaf_model import checks, ports
from wsaf_model.calibration import Calibration, Feed, Source
from wsaf_model.config import Config
from wsaf_model.errors import InputError
from wsaf_model.ports import Samples

from .supervision import Supervision

if TYPE_CHECKING:
    from wsaf_model.canceller import Canceller
    from wsaf_model.textbook import Filter

Engine = Literal["float", "fixed", "rtl"]
ENGINES: tuple[Engine, ...] = get_args(Engine)
_DIVERGED = 1e12  # in the units of the port, where Rx is about 0.25


class Run(Feed):
    """One pass over a calibrated capture, in chunks."""

    def __init__(
        self,
        tx: Source,
        rx: Source,
        config: Config,
        calibration: Calibration,
        supervision: Supervision | None = None,
    ) -> None:
        """The model tells `supervision` what its guard and its recovery do."""
        super().__init__(tx, rx, config, calibration)
        self._supervision = supervision
        self._canceller: Canceller | None = None
        self._learnt_by_rtl: dict[str, str] = {}

    def outputs(
        self, engine: Engine, state: Mapping[str, Any] | None = None
    ) -> Generator[Samples, None, None]:
        """From a cold start, or from what `Canceller.save_state` gave."""
        checks.choice("engine", engine, ENGINES)
        if engine == "rtl" and state is not None:
            raise InputError("the engine rtl starts from reset; use fixed to start from a state")
        for chunk in self._through_rtl() if engine == "rtl" else self._through_model(engine, state):
            yield chunk / self.calibration.rx_gain

    def outputs_of(self, other: "Filter") -> Generator[Samples, None, None]:
        """Through a filter that is not the core, with the same gains and alignment."""
        for x, y in self.inputs():
            yield other.process(x, y) / self.calibration.rx_gain

    def final_core(self) -> "Canceller":
        """The model after `outputs`; after the RTL, a model loaded with what that has learnt."""
        from wsaf_model.canceller import Canceller  # slow to import

        from ..cosim.words import elements

        if self._canceller is None:
            self._canceller = Canceller(self.config)
            for name, bits in self._learnt_by_rtl.items():
                row = self.config.table[name]
                self._canceller.load_learnt(**{name: np.reshape(elements(bits, row), row.shape)})
        return self._canceller

    def final_model(self) -> "Canceller":
        """The whole state after `outputs`. The RTL shows neither that nor its guard, so the model,
        which has the same integers, then repeats the run."""
        if not self._learnt_by_rtl:
            return self.final_core()
        again = Run(self._tx, self._rx, self.config, self.calibration, self._supervision)
        deque(again.outputs("fixed"), maxlen=0)
        return again.final_core()

    def _through_model(
        self, arithmetic: Literal["float", "fixed"], state: Mapping[str, Any] | None
    ) -> Iterable[Samples]:
        from wsaf_model.canceller import Canceller  # slow to import

        self._canceller = canceller = Canceller(self.config, arithmetic)
        if state is not None:
            canceller.load_state(state)
        watched = self._supervision.levels if self._supervision else {}
        for x, y in self.inputs():
            with np.errstate(over="ignore", invalid="ignore"):
                traced = canceller.trace(x, y, signals=["out", *watched])
            for name, levels in watched.items():
                levels.add(traced[name])
            output = traced["out"]
            if not (abs(output) < _DIVERGED).all():
                raise InputError("the float twin diverged; check the gains, or lower controls.mu")
            yield output
        self.overflows = {name: count for name, count in canceller.overflows.items() if count}

    def _through_rtl(self) -> Iterable[Samples]:
        from ..cosim.native import NativeCore  # slow to import

        with NativeCore(self.config) as core:
            for codes in core.stream(self.input_codes()):
                yield ports.decode(codes, self.config.table["out"])
            self._learnt_by_rtl = core.learnt
