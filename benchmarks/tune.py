"""Tunes the textbook filters for `wsaf reproduce`, and rewrites the settings that it reads."""

from argparse import ArgumentParser

from wsaf_sim.reproduce import tuned, tuning
from wsaf_sim.reproduce.curves import CURVES, PROBES
from wsaf_sim.support.studies import Study

if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, help="default: one for each core")
    curves = {name: curve for name, curve in CURVES.items() if curve.tuned and name not in PROBES}
    with Study(workers=parser.parse_args().workers) as study:
        # Curves that are tuned together share their guesses, and a probe must not move a claim.
        found = tuning.tune(study, curves) | tuning.tune(study, PROBES)
    tuned.save(found)
    print(f"Wrote {tuned.FILE}; `make paper` measures the curves whose settings changed")
