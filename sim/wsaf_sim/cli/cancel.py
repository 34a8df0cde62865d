"""Subtract the transmitter's distortion from an Rx capture."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

from wsaf_model import textbook
from wsaf_model.calibration import Calibration, Source, Survey
from wsaf_model.config import Config
from wsaf_model.errors import InputError
from wsaf_model.ports import Samples

from ..cancellation.diagnosis import Diagnosis, excerpt_for
from ..cancellation.measurement import Measurement, Port
from ..cancellation.pair import Pair
from ..cancellation.report import page
from ..cancellation.report.learnt import Learnt
from ..cancellation.run import ENGINES, Run
from ..cancellation.saved_state import SavedState
from ..cancellation.summary import Summary
from ..captures import Capture, open_capture
from ..captures.reader import FORMATS, UnknownFormatError
from ..captures.writer import SAMPLE, Append, encoding, output_files
from ..export.settings import converter_scale, on_register_steps, settings_for
from ..support.files import atomic_write_all, refuse_overlap, require_room
from ..support.progress import progress_bar
from . import options as shared

_OF_THE_CORE = ("preset", "config", "save_state", "load_state")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, metavar="FILE", required=True, help="Rx minus the replica")
    add("--report", type=Path, metavar="FILE.html", help="write a page with spectra and findings")
    add("--wanted", metavar="FILE", help="the wanted signal as it is in Rx, to get the SINR")
    add("--wanted-format", choices=FORMATS, metavar="TYPE", help="as for --rx-format")
    add("--save-state", type=Path, metavar="FILE", help="keep what was learnt")
    add("--load-state", type=Path, metavar="FILE", help="start from that, not from cold")
    add(
        "--engine",
        choices=ENGINES,
        default="fixed",
        help="the float twin, the golden model (default), or the Verilog under Verilator",
    )
    add(
        "--algorithm",
        choices=textbook.ALGORITHMS,
        help="with --engine float: one of the paper's filters or their rivals, not the core",
    )
    shared.add_captures(parser, required=True)
    shared.add_config(parser)
    shared.add_json(parser)


def run(options: Namespace) -> int:
    _check(options)
    outputs = [*output_files(options.out), *filter(None, [options.report, options.save_state])]
    job = _Job(options)
    refuse_overlap(outputs, job.inputs)
    with atomic_write_all(outputs) as opened:
        files = dict(zip(outputs, opened, strict=True))
        require_room(options.out, len(job.pair.rx) * SAMPLE.itemsize)
        with encoding(options.out, files, job.pair.sample_rate) as append:
            run, summary = job.cancel(append)
        if options.save_state:
            learnt = run.final_core().save_state()
            state = SavedState(summary.calibration, learnt, job.pair.sample_rate)
            files[options.save_state].write(state.to_bytes())
        if options.report:
            files[options.report].write(_report(options, run, summary))
        hardware = job.hardware(summary.calibration) if options.json else None

    if options.json:
        shared.print_json(summary.to_json() | {"hardware": hardware})
    else:
        for label, text in summary.lines():
            print(f"{label:14}{text}")
    return 0


def _check(options: Namespace) -> None:
    if options.algorithm and options.engine != "float":
        raise InputError("--algorithm has no fixed-point form; add --engine float")
    if options.algorithm and (flag := shared.first_given(options, _OF_THE_CORE)):
        raise InputError(f"{flag} is the core's; leave it out with --algorithm")
    if options.engine == "rtl" and (options.save_state or options.load_state):
        raise InputError("a state is the model's; use --engine fixed, which writes the same bytes")
    if options.report:
        if options.report.suffix.lower() not in (".html", ".htm"):
            raise InputError("--report writes a web page; end its name in .html")
        page.require_libraries()


class _Job:
    """The inputs of one command, opened and checked."""

    def __init__(self, options: Namespace) -> None:
        self._options = options
        self._config: Config = shared.config_for_captures(options)
        self._state: SavedState | None = None
        if options.load_state:
            self._state = SavedState.load(options.load_state, self._config, options.engine)
        self.pair: Pair = shared.opened_pair(options)
        self.inputs = [*self.pair.files, *filter(None, [options.config, options.load_state])]
        self._warnings = list(self.pair.warnings)
        self._wanted: Source | None = None
        if options.wanted is not None:
            capture = self._open_wanted()
            self._wanted = self.pair.part_of_rx(capture)
            self.inputs += capture.files
            self._warn(*capture.warnings)

    def cancel(self, append: Append) -> tuple[Run, Summary]:
        options, pair = self._options, self.pair
        survey = Survey(pair.tx, pair.rx, self._config, pair.sample_rate)
        calibration = self._calibrate(survey)
        found = *calibration.warnings, *survey.rx_warnings(calibration.rx_gain)
        self._warn(*dict.fromkeys(found))
        if self._state:
            self._warn(*self._state.warnings_at(pair.sample_rate))
        run = Run(pair.tx, pair.rx, self._config, calibration)
        excerpt = excerpt_for(survey, calibration.delay)
        measured = Measurement(
            pair.rx,
            self._wanted,
            port=self._port(calibration),
            transmission=survey.transmission(calibration.delay),
            excerpt=excerpt,
            spectra=bool(options.report),
        )
        with progress_bar(options.engine, len(pair.rx)) as bar:
            for chunk in self._outputs(run, excerpt):
                append(chunk)
                measured.add(chunk)
                bar.update(len(chunk))

        window, gain = slice(excerpt.start, excerpt.stop), calibration.rx_gain
        diagnosis = Diagnosis(
            survey,
            run.config,
            calibration.delay,
            *run.excerpt(excerpt.start, excerpt.stop),
            output=measured.output_excerpt * gain,
            wanted=None if self._wanted is None else self._wanted[window] * gain,
        )
        self._warn(*diagnosis.warnings())
        return run, Summary(
            engine=options.engine,
            algorithm=options.algorithm,
            sample_rate=pair.sample_rate,
            calibration=calibration,
            measurement=measured,
            diagnosis=diagnosis,
            overflows=run.overflows,
            host_corrections=pair.host_corrections(calibration.delay),
            warnings=self._warnings,
        )

    def hardware(self, calibration: Calibration) -> dict[str, Any] | None:
        if self._options.algorithm:
            return None
        settings = settings_for(self._config, calibration, self._converter_scales)
        settings.differences += [f"the host {what}" for what in self.pair.filters]
        if self._state:
            settings.differences.append("this run began from a saved state, not from reset")
        return asdict(settings)

    def _port(self, calibration: Calibration) -> Port:
        span = self._config.table["y"].span
        step = span.lsb / calibration.rx_gain
        if self._options.algorithm:
            return Port()
        return Port(span.high * step, step * (self._options.engine != "float"))

    def _outputs(self, run: Run, excerpt: range) -> Iterator[Samples]:
        options = self._options
        if not options.algorithm:
            return run.outputs(options.engine, self._state.canceller if self._state else None)
        x, y = run.excerpt(excerpt.start, excerpt.stop)
        given = {} if options.notch is None else {"notch": options.notch}
        return run.outputs_of(textbook.create(options.algorithm, x, y, **given))

    def _calibrate(self, survey: Survey) -> Calibration:
        given = {key: getattr(self._options, key) for key in ("tx_gain", "rx_gain", "delay")}
        if self._state:
            return self._state.calibration_for(survey, **given)
        found = {side: s for side, s in self._converter_scales.items() if not given[f"{side}_gain"]}
        return on_register_steps(survey.calibration(**given), found)

    @cached_property
    def _converter_scales(self) -> dict[str, float | None]:
        return {"tx": converter_scale(self.pair.tx), "rx": converter_scale(self.pair.rx)}

    def _open_wanted(self) -> Capture:
        options = self._options
        try:
            return open_capture(options.wanted, options.wanted_format)
        except UnknownFormatError:
            return shared.opened(options.wanted, options.rx_format, "--wanted-format")

    def _warn(self, *warnings: str) -> None:
        shared.warn(warnings)
        self._warnings += warnings


def _report(options: Namespace, run: Run, summary: Summary) -> bytes:
    names = {"Tx": options.tx, "Rx": options.rx, "Wanted": options.wanted, "Output": options.out}
    names["Started from"] = options.load_state
    learnt = None if options.algorithm else Learnt.of(run.final_core(), summary.diagnosis.x)
    return page.render(summary, learnt, {key: str(name) for key, name in names.items() if name})
