"""What does the cancelling: the core in one of its engines, or another filter."""

from collections.abc import Generator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wsaf_model import checks, textbook
from wsaf_model.calibration import Feed, Survey
from wsaf_model.config import Config
from wsaf_model.errors import InputError
from wsaf_model.ports import Samples

from .ports import Ports
from .run import ENGINES, Engine, Run
from .saved_state import SavedState


class Method:
    def __init__(
        self,
        config: Config | None,
        engine: Engine,
        algorithm: str | None,
        notch: float | None,
        load_state: Path | None,
        *,
        saves: bool,
    ) -> None:
        checks.choice("engine", engine, ENGINES)
        if algorithm is not None:
            checks.choice("the algorithm", algorithm, textbook.ALGORITHMS)
            if engine != "float":
                raise InputError("--algorithm has no fixed-point form; add --engine float")
            if config or saves or load_state:
                raise InputError(
                    "a configuration and a state are the core's; leave them out with --algorithm"
                )
        if engine == "rtl" and (saves or load_state):
            raise InputError(
                "a state is the model's; use --engine fixed, which writes the same bytes"
            )
        config = config or Config.preset()
        if not isinstance(config, Config):
            raise checks.refuse("config", config, "a Config, such as Config.preset('live')")
        self.engine, self.algorithm = engine, algorithm
        self._given = {} if notch is None else {"notch": notch}
        self.config = config if notch is None else config.replace(notch=notch)
        self.state = None
        if load_state and engine != "rtl":
            self.state = SavedState.load(load_state, self.config, engine)

    def ports(self, rx_gain: float) -> Ports:
        return Ports(None if self.algorithm else self.config.table, rx_gain, self.engine != "float")

    def outputs(self, run: Run, survey: Survey, excerpt: range) -> Generator[Samples, None, None]:
        """Another filter takes what it may know in advance from the `excerpt`."""
        if not self.algorithm:
            return run.outputs(self.engine, self.state.canceller if self.state else None)
        tamed = survey.tx_loudness.tamed, survey.rx_loudness.tamed
        x, y = Feed(*tamed, self.config, run.calibration).excerpt(excerpt.start, excerpt.stop)
        return run.outputs_of(textbook.create(self.algorithm, x, y, **self._given))

    def trial(
        self, config: Config, x: Samples, y: Samples, state: Mapping[str, Any] | None = None
    ) -> Samples:
        """The output from cold or from `state`, in the ports' units. If it diverges, that is y."""
        from wsaf_model.canceller import Canceller  # slow to import

        if self.algorithm:
            try:
                return textbook.create(self.algorithm, x, y, **self._given).process(x, y)
            except InputError:
                return y
        core = Canceller(config, "float" if self.engine == "float" else "fixed")
        if state:
            core.load_state(state)
        with np.errstate(over="ignore", invalid="ignore"):
            output = core.process(x, y)
            return output if np.isfinite(output.var()) else y
