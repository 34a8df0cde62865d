"""How wide must the weights be at the multipliers, on a link of your own?"""

from wsaf_model import Config
from wsaf_model.radio import Conditions
from wsaf_sim.explore import Study, Suite, ranges, sweep

config = Config.preset("live")
suite = Suite.of_conditions({"A power step": [Conditions(tx_gain_db=-6), Conditions()]}, long_ms=4)

with Study() as study:
    for used in ranges(study, config, suite):
        if used.signal == "w_tap":
            print(f"w_tap is {used.format}, and its peak of {used.peak:.2f} needs", end=" ")
            print(f"{used.integer_bits} integer bits")
    for point in sweep(study, config, suite, {"w_tap.width": [5, 8, 14]}, draws=4):
        print(f"{point.value} bits lose {point.loss_db:.2f} +- {point.loss_margin_db:.2f} dB")
