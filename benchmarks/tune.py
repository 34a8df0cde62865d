"""Tunes the textbook filters for `wsaf reproduce`, and rewrites the settings that it reads."""

from argparse import ArgumentParser

from wsaf_sim.reproduce import tuned, tuning
from wsaf_sim.reproduce.curves import CURVES
from wsaf_sim.support.studies import Study

if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, help="default: one for each core")
    with Study(workers=parser.parse_args().workers) as study:
        found = tuning.tune(study, {name: curve for name, curve in CURVES.items() if curve.tuned})
    tuned.save(found)
    print(f"Wrote {tuned.FILE}; `make paper` measures the curves whose settings changed")
