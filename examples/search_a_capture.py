"""From a capture to the cheapest word lengths, which it writes to winner.toml."""

from pathlib import Path

from wsaf_model import Config
from wsaf_model.radio import Scenario
from wsaf_sim.explore import Study, Suite, search

capture = Scenario().generate(2)  # in its place, your own arrays of Tx and Rx
config = Config.preset("paper").replace(taps=4, control_points=8, knot_spacing=0.125)

with Study("search.study") as study:
    result = search(study, config, Suite.of_capture(capture.tx, capture.rx), max_loss_db=0.1)

if result.winner is None:
    raise SystemExit("Nothing kept to 0.1 dB on the half of the capture that was held back.")
print(f"From {result.start.cost.luts:.0f} LUTs to {result.winner.cost.luts:.0f}")
Path("winner.toml").write_text(result.winner.config.to_toml())
