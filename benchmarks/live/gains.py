"""Draws the README's picture: each realistic link's SINR before and after `live` and `radio`."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wsaf_model import Config, calibrate
from wsaf_sim.support.files import atomic_write

from .cases import RADIO_CASES, Case
from .trial import Trial

# The label, the colour and the marker of each column.
_SERIES = (
    ("Rx", "#d55e00", "x"),
    ("live", "#999999", "s"),
    ("radio", "#0072b2", "o"),
    ("Perfect cancellation", "#009e73", "|"),
)


def measure(case: Case) -> list[float]:
    live, first = Config.preset("live"), case.links[0]
    calibration = calibrate(first.tx, first.rx, live)

    def without_a_core(perfect: bool) -> float:
        links = (replace(s, rx=s.wanted + s.noise) if perfect else s for s in case.links)
        trials = (Trial.of(link, live, calibration, case.last_ms, case.radio) for link in links)
        return float(np.mean([trial.input_db for trial in trials]))

    is_nr = case.radio is not None and case.radio.sample_rate > 40e6
    radio = Config.preset("radio-nr" if is_nr else "radio")
    return [without_a_core(False), case.sinr_db(live), case.sinr_db(radio), without_a_core(True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("docs/images/radio.png"))
    options = parser.parse_args()
    print("| Case | " + " | ".join(label for label, _, _ in _SERIES) + " |\n" + "|---" * 5 + "|")
    rows = []
    for name, case in RADIO_CASES.items():
        rows.append(measure(replace(case)))  # a copy, so that its signals are freed
        print(f"| {name} | " + " | ".join(f"{db:z.1f}" for db in rows[-1]) + " |", flush=True)

    figure = Figure((8, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="SINR inside the channel (dB)", axisbelow=True)
    columns, names = np.transpose(rows), list(RADIO_CASES)
    axes.hlines(names, columns[1], columns[2], color="#0072b2", alpha=0.3, linewidth=5)
    for sinr_db, (label, colour, marker) in zip(columns, _SERIES, strict=True):
        size = 12 if marker == "|" else 6
        axes.plot(sinr_db, names, marker, color=colour, label=label, markersize=size, mew=1.5)
    axes.invert_yaxis()
    axes.grid(color="#e8e8e8")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
    with atomic_write(options.out) as file:
        figure.savefig(file, format="png", dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    main()
