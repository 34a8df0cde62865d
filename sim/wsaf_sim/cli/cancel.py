"""Subtract the transmitter's distortion from an Rx capture."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from wsaf_model.metrics import PowerMeter

from ..cancellation import ENGINES, Run
from ..captures import write_capture
from ..progress import progress_bar
from . import options as shared

# These saturate in ordinary running, by design, and would only alarm.
_ROUTINE = ("dc", "v", "r_centred", "nu_square")


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_captures(parser, required=True)
    parser.add_argument("--out", type=Path, required=True, help="Rx minus the replica")
    parser.add_argument(
        "--engine",
        choices=ENGINES,
        default="fixed",
        help="the float twin, the golden model (default), or the Verilog under Verilator",
    )
    shared.add_config(parser)
    shared.add_json(parser)


def run(options: Namespace) -> int:
    from ..integration.settings import converter_scale, on_register_steps, settings_for  # slow

    config, captures = shared.chosen_config(options), shared.Captures.open(options)
    tx, rx = captures.tx, captures.rx
    inputs = [*tx.files, *rx.files, *filter(None, [options.config])]
    before, after = PowerMeter(), PowerMeter()
    with write_capture(options.out, sample_rate=captures.sample_rate, inputs=inputs) as write:
        calibration = shared.calibrated(tx, rx, config, options)
        scales = {"tx": converter_scale(tx), "rx": converter_scale(rx)}
        found = {side: s for side, s in scales.items() if not getattr(options, f"{side}_gain")}
        calibration = on_register_steps(calibration, found)
        job = Run(tx, rx, config, calibration)
        with progress_bar(options.engine, len(rx)) as bar:
            for chunk in job.outputs(options.engine):
                write(chunk)
                before.add(rx[after.samples : after.samples + len(chunk)])
                after.add(chunk)
                bar.update(len(chunk))

    if options.json:
        powers = {"power_before_db": before.db, "power_after_db": after.db}
        run_facts = {"engine": options.engine, "samples": len(rx), "overflows": job.overflows}
        hardware = {"hardware": asdict(settings_for(config, calibration, scales))}
        shared.print_json(run_facts | asdict(calibration) | powers | hardware)
        return 0
    print(f"Samples       {len(rx):,}, through the engine {options.engine}")
    print(
        f"Calibration   delay {calibration.delay}, Tx gain {calibration.tx_gain:.6g}, "
        f"Rx gain {calibration.rx_gain:.6g}"
    )
    print(f"Power before  {before.db:.2f} dB")
    print(f"Power after   {after.db:.2f} dB ({after.db - before.db:+.2f} dB)")
    if counts := [f"{name} {n:,}" for name, n in job.overflows.items() if name not in _ROUTINE]:
        print("Saturations   " + ", ".join(counts))
    return 0
