"""Run the Verilog against the golden model, on the whole regression or on your captures."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsaf_model import checks
from wsaf_model.calibration import MAX_DELAY
from wsaf_model.config import Config
from wsaf_model.errors import InputError

from ..support.files import quoted
from ..support.progress import say
from . import options as shared

if TYPE_CHECKING:
    from ..cosim.material import Material
    from ..verification import Checks

LINK_SAMPLES = {"icarus": 15_360, "verilator": 122_880, "native": 3_072_000}
_STRESS_AHEAD_OF_VERILATOR = 3_000  # samples on Icarus, which is there for unknown values
_OF_THE_RUN = (
    *("tx", "rx", "preset", "config", "clocks_per_sample", "samples", "seed"),
    *("delay", "tx_gain", "rx_gain", "notch"),
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--simulator",
        choices=list(LINK_SAMPLES),
        help="default: icarus, then verilator; native is Verilator without cocotb, for long runs",
    )
    defaults = ", ".join(f"{count:,} on {name}" for name, count in LINK_SAMPLES.items())
    add(
        "--samples",
        type=shared.whole,
        metavar="N",
        help=f"of the link (default: {defaults}, or whole captures). Only the link then runs, "
        "or with --verilog at most N of each check",
    )
    add("--seed", type=shared.whole, metavar="N", help="of the scenario (default: 1)")
    shared.add_captures(parser, required=False)
    shared.add_config(parser)
    shared.add_folding(parser)
    add("--verilog", type=Path, metavar="FOLDER", help="check this Verilog, not a fresh one")
    add("--replay", type=Path, metavar="FOLDER", help="repeat the run that a mismatch left here")
    shared.add_json(parser)


def run(options: Namespace) -> int:
    _check(options)
    from ..cosim.comparison import compare_link  # these are slow to import
    from ..cosim.cosimulate import cosimulate
    from ..cosim.stimulus import Stimulus
    from ..verification import Checks

    simulators: list[Any] = [options.simulator] if options.simulator else ["icarus", "verilator"]
    folder, results = options.verilog, []
    if options.replay:
        stimulus = Stimulus.load(options.replay)
        config, title = stimulus.config, "Replay"
        for name in simulators:
            results.append(Checks(name, cosimulate(stimulus, name, deep=True, sources=folder)))
    else:
        config = _config(options)
        material = _material(options, config)
        title = material.title
        link_alone = options.tx or (not folder and (options.samples or simulators == ["native"]))
        for name in simulators:
            result = Checks(name, *compare_link(material, name, _samples(options, name), folder))
            if not link_alone:
                default = None if name == simulators[-1] else _STRESS_AHEAD_OF_VERILATOR
                result.stress_the_core(config, folder, options.samples or default)
                result.play_the_testbench(config, folder, options.samples or default)
            results.append(result)
    if options.json:
        shared.print_json(_summary(results, config))
    else:
        _print_table(title, results)
    return int(any(result.mismatches for result in results))


def _check(options: Namespace) -> None:
    if options.replay:
        if flag := shared.first_given(options, _OF_THE_RUN):
            raise InputError(f"--replay repeats a stored run, so leave out {flag}")
        if options.simulator == "native":
            raise InputError("--replay needs cocotb: choose --simulator icarus or verilator")
    if shared.has_captures(options) and options.seed is not None:
        raise InputError("--seed is the scenario's; leave it out with --tx and --rx")
    if options.delay is not None and not options.tx:
        checks.integer("--delay, on the scenario,", options.delay, -MAX_DELAY, MAX_DELAY)
    if options.samples is not None:
        limit = 10**13 if options.simulator == "native" else 10**7
        checks.integer("--samples (more with --simulator native)", options.samples, 1, limit)


def _config(options: Namespace) -> Config:
    """A folder's own, if it has one. Flags may then change only the controls on the link."""
    from wsaf_rtl.bus.registers import structure_hash

    from ..cosim.under_test import Sources

    path = options.verilog and Sources(options.verilog).config_file
    if not path:
        return shared.chosen_config(options)
    own = Config.load(path)
    named = shared.chosen_config(options) if options.preset or options.config else own
    if structure_hash(named) != structure_hash(own):
        flag = shared.first_given(options, ("preset", "config"))
    elif options.clocks_per_sample not in (None, own.clocks_per_sample):
        flag = "--clocks-per-sample"
    else:
        return replace(own, controls=named.controls)
    raise InputError(f"{flag} names another core than the folder's {quoted(path)}; leave it out")


def _material(options: Namespace, config: Config) -> "Material":
    from ..cosim.material import Material

    if options.notch is not None:
        config = config.replace(notch=options.notch)
    calibrated = partial(shared.calibrated, config=config, options=options)
    if not options.tx:
        return Material.of_scenario(1 if options.seed is None else options.seed, config, calibrated)
    pair = shared.opened_pair(options)
    calibrated = partial(calibrated, sample_rate=pair.sample_rate)
    material = Material.of_capture(pair.tx, pair.rx, config, calibrated)
    for correction in pair.host_corrections(material.feed.calibration.delay):
        say(f"done by the host, not the core: {correction}")
    return material


def _samples(options: Namespace, simulator: str) -> int:
    whole_capture = options.tx and simulator == "native"
    return int(options.samples or (10**13 if whole_capture else LINK_SAMPLES[simulator]))


def _summary(results: "list[Checks]", config: Config) -> dict[str, Any]:
    runs = [
        {
            "simulator": result.simulator,
            "samples": result.link.samples,
            "mismatches": result.mismatches,
            "first_mismatch": result.core.first and asdict(result.core.first),
            "waveform": result.core.waveform and str(result.core.waveform),
            "repeat": result.core.command,
            "stress_samples": result.stress and result.stress.samples,
            "testbench": result.testbench and result.testbench.message,
            "coverage": result.coverage and asdict(result.coverage),
            "registers": result.registers,
            **result.figures,
        }
        for result in results
    ]
    return {
        "samples": sum(result.link.samples for result in results),
        "mismatches": sum(result.mismatches for result in results),
        "samples_per_clock": config.samples_per_clock,
        "runs": runs,
    }


_HEADINGS = {
    "sinr_before_db": "SINR before",
    "sinr_early_db": "SINR, ms 2-4",
    "sinr_after_db": "SINR after",
    "power_before_db": "Power before",
    "power_after_db": "Power after",
}


def _print_table(title: str, results: "list[Checks]") -> None:
    rows = {result.simulator: _cells(result) for result in results}
    headings = list(dict.fromkeys(heading for row in rows.values() for heading in row))
    print(title)
    for name, row in {"Simulator": dict(zip(headings, headings, strict=True)), **rows}.items():
        print(f"{name:10}" + "".join(f"{row.get(h, '-'):>{len(h) + 3}}" for h in headings))
    if any(result.figures for result in results):
        print("Levels are of the RTL's own output, over the last half of the link.")
    if results[-1].coverage:
        print(f"Coverage: {results[-1].coverage_line()}")
    for result in results:
        if result.core.first:
            print(f"\n{result.simulator}: {result.core.explanation()}")
        elif result.testbench and not result.testbench.passed:
            print(f"\n{result.simulator}: The testbench failed: {result.testbench.message}")


def _cells(result: "Checks") -> dict[str, str]:
    cells = {"Link samples": f"{result.link.samples:,}"}
    if result.stress:
        cells["Stress"] = f"{result.stress.samples:,}"
    if result.testbench:
        cells["Testbench"] = "passed" if result.testbench.passed else "failed"
    cells["Mismatches"] = str(result.mismatches)
    figures = result.figures
    return cells | {
        text: f"{figures[key]:.1f} dB" for key, text in _HEADINGS.items() if key in figures
    }
