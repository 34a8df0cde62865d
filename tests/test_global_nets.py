from wsaf_sim.synth.global_nets import buffer_control_nets


def flip_flop(**pins):
    return {"type": "TRELLIS_FF", "connections": {pin: [net] for pin, net in pins.items()}}


def test_only_a_crowded_enable_gets_a_buffer_and_only_at_its_control_pins():
    cells = {f"many_{k}": flip_flop(CE=2, LSR="0", DI=2) for k in range(2000)}
    cells["lone"] = flip_flop(CE=3, DI=2)
    buffer_control_nets({"cells": cells, "netnames": {"nets": {"bits": [2, 3, "0"]}}}, "LFE5U-45F")
    (buffer,) = (cell["connections"] for cell in cells.values() if cell["type"] == "DCCA")
    assert buffer == {"CLKI": [2], "CLKO": [4]}
    assert cells["many_7"] == flip_flop(CE=4, LSR="0", DI=2)
    assert cells["lone"] == flip_flop(CE=3, DI=2)
