"""Run the Verilog against the golden model, on the LTE scenario or on your captures."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsaf_model import checks
from wsaf_model.calibration import MAX_DELAY
from wsaf_model.errors import InputError

from ..support.progress import say
from . import options as shared

if TYPE_CHECKING:
    from ..cosim.comparison import Comparison
    from ..cosim.material import Material

_DEFAULT_SAMPLES = {"icarus": 15_360, "verilator": 122_880, "native": 3_072_000}
_OF_CAPTURES = ("tx_format", "rx_format", "tx_rate", "rx_rate", "remove_dc")
_OF_THE_RUN = (
    *("tx", "rx", "preset", "config", "samples", "delay", "tx_gain", "rx_gain", "notch", "seed"),
    *("clocks_per_sample", *_OF_CAPTURES),
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--simulator",
        choices=list(_DEFAULT_SAMPLES),
        help="default: icarus, then verilator; native is Verilator without cocotb, for long runs",
    )
    defaults = ", ".join(f"{count:,} on {name}" for name, count in _DEFAULT_SAMPLES.items())
    add("--samples", type=shared.whole, metavar="N", help=f"default: {defaults} or whole captures")
    add("--seed", type=shared.whole, metavar="N", help="of the scenario (default: 1)")
    shared.add_captures(parser, required=False)
    shared.add_config(parser)
    shared.add_folding(parser)
    add("--verilog", type=Path, metavar="FOLDER", help="run this Verilog, not a fresh one")
    add("--replay", type=Path, metavar="FOLDER", help="repeat the run that a mismatch left here")
    shared.add_json(parser)


def run(options: Namespace) -> int:
    _check(options)
    from ..cosim import comparison  # slow to import

    simulators = [options.simulator] if options.simulator else ["icarus", "verilator"]
    if options.replay:
        results = [comparison.replay(options.replay, name, options.verilog) for name in simulators]
        title = "Replay"
    else:
        material = _material(options)
        samples = {name: _samples(options, name) for name in simulators}
        results = comparison.compare_each(material, samples, options.verilog)
        title = material.title
    if options.json:
        shared.print_json(_summary(results))
    else:
        _print_table(title, results)
    return int(any(result.verdict.first for result in results))


def _check(options: Namespace) -> None:
    if options.replay:
        if flag := shared.first_given(options, _OF_THE_RUN):
            raise InputError(f"--replay repeats a stored run, so leave out {flag}")
        if options.simulator == "native":
            raise InputError("--replay needs cocotb: choose --simulator icarus or verilator")
    if (options.tx is None) != (options.rx is None):
        raise InputError("--tx and --rx go together; give neither to run the scenario")
    if not options.tx and (flag := shared.first_given(options, _OF_CAPTURES)):
        raise InputError(f"{flag} is for captures; give --tx and --rx, or leave it out")
    if options.tx and options.seed is not None:
        raise InputError("--seed is the scenario's; leave it out with --tx and --rx")
    if options.delay is not None and not options.tx:
        checks.integer("--delay, on the scenario,", options.delay, -MAX_DELAY, MAX_DELAY)
    if options.samples is not None:
        limit = 10**13 if options.simulator == "native" else 10**7
        checks.integer("--samples (more with --simulator native)", options.samples, 1, limit)


def _material(options: Namespace) -> "Material":
    from ..cosim.material import CaptureMaterial, ScenarioMaterial

    config = shared.config_for_captures(options)
    calibrated = partial(shared.calibrated, config=config, options=options)
    if not options.tx:
        return ScenarioMaterial(1 if options.seed is None else options.seed, config, calibrated)
    pair = shared.opened_pair(options)
    material = CaptureMaterial(
        pair.tx, pair.rx, config, partial(calibrated, sample_rate=pair.sample_rate)
    )
    for correction in pair.host_corrections(material.calibration.delay):
        say(f"done by the host, not the core: {correction}")
    return material


def _samples(options: Namespace, simulator: str) -> int:
    whole_capture = options.tx and simulator == "native"
    return int(options.samples or (10**13 if whole_capture else _DEFAULT_SAMPLES[simulator]))


def _summary(results: "list[Comparison]") -> dict[str, Any]:
    runs = [
        {
            "simulator": result.simulator,
            "samples": result.verdict.samples,
            "mismatches": result.verdict.mismatches,
            "first_mismatch": result.verdict.first and asdict(result.verdict.first),
            "waveform": result.verdict.waveform and str(result.verdict.waveform),
            "repeat": result.verdict.command,
            **result.figures,
        }
        for result in results
    ]
    totals = {
        key: sum(getattr(r.verdict, key) for r in results) for key in ("samples", "mismatches")
    }
    return totals | {"samples_per_clock": results[0].samples_per_clock, "runs": runs}


_HEADINGS = {
    "sinr_before_db": "SINR before",
    "sinr_early_db": "SINR, ms 2-4",
    "sinr_after_db": "SINR after",
    "power_before_db": "Power before",
    "power_after_db": "Power after",
}


def _print_table(title: str, results: "list[Comparison]") -> None:
    keys = [key for key in _HEADINGS if any(key in result.figures for result in results)]
    rows = [["Simulator", "Samples", "Mismatches", *(_HEADINGS[key] for key in keys)]]
    for result in results:
        figures = [
            f"{result.figures[key]:.1f} dB" if key in result.figures else "-" for key in keys
        ]
        rows.append(
            [
                result.simulator,
                f"{result.verdict.samples:,}",
                str(result.verdict.mismatches),
                *figures,
            ]
        )
    print(title)
    for name, *cells in rows:
        print(f"{name:10}" + "".join(f"{cell:>15}" for cell in cells))
    if keys:
        print("Levels are of the RTL's own output, over the last half of each run.")
    for result in results:
        if result.verdict.first:
            print(f"\n{result.simulator}: {result.verdict.explanation()}")
