"""The jobs of `wsaf explore`, and what they print and write."""

import math
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

from wsaf_model.config import Config
from wsaf_model.errors import InputError

from .. import explore
from ..explore import tables
from ..explore.candidates import Candidate, Search
from ..explore.sizing import LUT_MARGIN, Budget
from ..explore.suites import MAX_CAPTURE, Suite, usual_suite
from ..explore.sweeping import SweepPoint, Value
from ..support.extras import optional
from ..support.files import quoted, refuse_overlap, require_writable, write_files
from ..support.progress import say
from ..support.studies import Study
from ..support.tools import find_simulator, find_yosys
from . import options as shared

_UNJUDGED = "It has not been judged on fresh draws."
_OF_CAPTURES = ("delay", "tx_gain", "rx_gain", "notch", "wanted", "wanted_format", "bandwidth")


def ranges(options: Namespace) -> int:
    with _prepared(options, []) as (study, config, suite):
        found = explore.ranges(study, config, suite)
    if options.json:
        _print_json({"signals": [asdict(each) for each in found]})
        return 0
    layout = "{:18}{:>8}{:>11}{:>11}{:>8}{:>13}{:>10}{:>14}"
    headings = "Signal", "Format", "Peak", "RMS", "Unused", "Saturations", "Bias, LSB"
    print(layout.format(*headings, "Integer bits"))
    for r in found:
        figures = f"{r.peak:.4g}", f"{r.rms:.4g}", r.unused_top_bits, f"{r.saturations:,}"
        print(layout.format(r.signal, r.format, *figures, f"{r.bias_lsb:+z.3f}", r.integer_bits))
    return 0


def sweep(options: Namespace) -> int:
    plots = _plots()
    table, plot = paths = _outputs(options.out, ".csv", ".png")
    settings: dict[str, dict[Value, None]] = {}
    for name, values in options.vary:
        settings.setdefault(name, {}).update(dict.fromkeys(values))
    with _prepared(options, paths) as (study, config, suite):
        points = explore.sweep(
            study, config, suite, settings, draws=options.draws, grid=options.grid
        )
    if points[0].draws < options.draws:
        say(f"warning: the capture is long enough for {points[0].draws} of {options.draws} draws")
    for p in points:
        if p.diverged:
            say(f"warning: with {p.setting} at {p.label}, {p.diverged} runs diverged; lower mu")
    write_files({table: tables.sweep_csv(points), plot: plots.sweep_png(points, suite.measure)})
    if options.json:
        _print_json({"measure": suite.measure, "points": [asdict(each) for each in points]})
    else:
        _print_sweep(points, suite.measure)
        print("Wrote " + " and ".join(map(quoted, paths)))
    return 0


def _print_sweep(points: Sequence[SweepPoint], measure: str) -> None:
    labels = [", ".join(filter(None, [f"{p.setting} = {p.label}", p.beside])) for p in points]
    layout = f"{{:{max(24, *map(len, labels))}}}" + "{:>14}{:>12}{:>17}{:>8}{:>6}{:>8}  {}"
    headings = "Float twin", "Loss, dB", "LUTs", "DSPs", "Harmed", "Worst case"
    print(layout.format("Setting", measure, *headings))
    for label, p in zip(labels, points, strict=True):
        loss = f"{p.loss_db:z.3f}" + f" +- {p.loss_margin_db:.3f}" * (p.draws > 1)
        worst_db, worst = max((case["loss_db"], name) for name, case in p.cases.items())
        figures = f"{p.score_db:.2f}", f"{p.twin_db:.2f}", loss, f"{p.luts:,}", p.dsps, p.harmed
        print(layout.format(label, *figures, f"{worst_db:z.3f} ({worst})"))


def search(options: Namespace) -> int:
    _plots()
    paths, so_far = _outputs(options.out, ".toml", ".front.csv", ".front.png"), list[Search]()
    limits = {"max_loss_db": options.max_loss, "max_case_loss_db": options.max_case_loss}
    limits |= {"max_luts": options.max_luts, "max_dsps": options.max_dsps}
    with _prepared(options, paths) as (study, config, suite):
        if options.verify:  # now, and not after minutes of work
            find_simulator("icarus")
        if options.verify or options.max_luts or options.max_dsps:
            find_yosys()
        try:
            result = explore.search(study, config, suite, **limits, on_progress=so_far.append)
        except KeyboardInterrupt:
            if so_far:
                _write_search(so_far[-1], paths, suite.measure, options.max_luts)
                say(f"Wrote the best so far to {quoted(options.out)}. {_UNJUDGED}")
            raise
    written, winner = _write_search(result, paths, suite.measure, options.max_luts), result.winner
    if not options.json:
        _print_search(result, suite.measure)
    proof = explore.verify(winner.config, suite) if winner and options.verify else None

    if options.json:
        found = {name: _figures(getattr(result, name)) for name in ("start", "winner", "smallest")}
        facts = {"evaluations": result.evaluations, "verification": proof and asdict(proof)}
        scale = {"measure": suite.measure, "reference_db": result.reference_db}
        _print_json(scale | found | facts)
    else:
        if proof:
            print(_counts("Yosys", proof.resources))
            print(proof.mismatch or f"The Verilog equals the model over {proof.samples:,} samples.")
        print("Wrote " + ", ".join(map(quoted, written)))
    if not winner:
        say(f"wsaf: {_failure(result, options)}")
    return int(not winner or bool(proof and proof.mismatch))


def _write_search(
    result: Search, paths: Sequence[Path], measure: str, max_luts: int | None
) -> list[Path]:
    (out, table, plot), files = paths, {}
    if winner := result.winner:
        heading = "" if winner.fresh_loss else f"# From an interrupted search. {_UNJUDGED}\n"
        files[out] = (heading + winner.config.to_toml()).encode()
    files |= {table: tables.front_csv(result), plot: _plots().front_png(result, measure, max_luts)}
    write_files(files)
    return list(files)


def _failure(result: Search, options: Namespace) -> str:
    budget = Budget.of(options.max_luts, options.max_dsps)
    stale = f", so {quoted(options.out)} is still the earlier file" if options.out.exists() else ""
    if not (budget and result.smallest):
        remedy = "raise --max-loss or --max-case-loss, or start from wider formats"
        return f"nothing kept to that loss on fresh draws{stale}; {remedy}"
    if budget.use(cost := result.smallest.cost) <= 1:
        return f"every core that fits harms the signal where its start does not{stale}; allow more"
    return (
        f"nothing fits{stale}; the smallest core found needs --max-luts "
        f"{math.ceil(LUT_MARGIN * cost.luts)} and --max-dsps {math.ceil(cost.dsps)}, "
        "or fewer multipliers with more --clocks-per-sample"
    )


def _plots() -> Any:
    optional("matplotlib", "lab", "the plot")
    return import_module("..explore.plots", __package__)


def _print_json(summary: dict[str, Any]) -> None:
    shared.print_json({"version": tables.VERSION} | summary)


def _figures(candidate: Candidate | None) -> dict[str, Any] | None:
    if candidate is None:
        return None
    fresh = candidate.fresh_loss and asdict(candidate.fresh_loss)
    counts = {kind: round(count) for kind, count in asdict(candidate.cost).items()}
    losses = {"loss": asdict(candidate.loss), "fresh_loss": fresh}
    return counts | {"score_db": candidate.score_db} | losses


def _print_search(result: Search, measure: str) -> None:
    print(f"{measure} on the fresh draws, before any loss: {result.reference_db:.2f} dB.")
    counted = "the winner's are Yosys's" if result.smallest else "all are estimates"
    print(f"{result.evaluations} configurations were tried. Counts are for wsaf_axi; {counted}.")
    counts = f"{'LUTs':>8}{'Flip-flops':>12}{'DSPs':>6}{'RAMs':>6}"
    print(f"{'':22}{counts}{'Loss, dB':>10}{'Long runs':>11}{'Harm':>6}  Worst case")
    rows = [("Start", result.start), *(("Rejected, fresh draws", c) for c in result.rejected)]
    rows += [("Winner, fresh draws", result.winner)] if result.winner else []
    for label, each in rows:
        loss = each.fresh_loss or each.loss
        print(
            f"{_counts(label, each.cost)}{loss.mean_db:z10.3f}{loss.long_db:z11.3f}"
            f"{loss.harm_db:6.2f}  {loss.worst_case_db:z.3f} ({loss.worst_case})"
        )


def _counts(label: str, used: Any) -> str:
    return f"{label:22}{used.luts:8,.0f}{used.ffs:12,.0f}{used.dsps:6.0f}{used.rams:6.0f}"


@contextmanager
def _prepared(options: Namespace, outputs: Sequence[Path]) -> Iterator[tuple[Study, Config, Suite]]:
    config, inputs = shared.config_for_captures(options), [options.config, options.study]
    if shared.has_captures(options, *_OF_CAPTURES):
        if flag := shared.first_given(options, ("suite", "seed")):
            raise InputError(f"{flag} has no effect with --tx and --rx; leave it out")
        suite, files = _recording(options, config)
        inputs += files
    else:
        name = options.suite or usual_suite(config)
        suite = Suite.named(name, seed=1 if options.seed is None else options.seed)
    refuse_overlap(outputs, filter(None, inputs))
    require_writable(outputs)
    with Study(options.study, workers=options.workers, scheduler=options.scheduler) as study:
        try:
            yield study, config, suite
        except KeyboardInterrupt:
            say("Finished work is stored. The same command resumes the study.")
            raise


def _recording(options: Namespace, config: Config) -> tuple[Suite, list[Path]]:
    pair = shared.opened_pair(options)
    tx, rx = pair.tx, pair.rx
    calibration = shared.calibrated(tx, rx, config, options, pair.sample_rate)
    if len(rx) > MAX_CAPTURE:
        say(f"warning: only the first {MAX_CAPTURE:,} samples are used")
    tx_end = max(MAX_CAPTURE - calibration.delay, 1)
    suite = Suite.of_capture(
        tx[:tx_end],
        rx[:MAX_CAPTURE],
        calibration,
        wanted=None if pair.wanted is None else pair.wanted[:MAX_CAPTURE],
        bandwidth=options.bandwidth,
        sample_rate=pair.sample_rate,
    )
    return suite, pair.files


def _outputs(out: Path, suffix: str, *others: str) -> list[Path]:
    if out.suffix.lower() != suffix:
        raise InputError(f"cannot write {quoted(out)}: end its name in {suffix}")
    return [out, *(out.with_suffix(other) for other in others)]
