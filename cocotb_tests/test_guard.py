from wsaf_rtl.blocks.guard import Guard

from .block_vectors import check_block, each_live_configuration, for_a_radio, held


@each_live_configuration
def test_guard(config, simulator):
    helping = {name: held(config, name, 50) for name in ("y_energy", "error_power")}
    signals = check_block(Guard, config, simulator, **helping)
    assert set(signals["subtract_late"]) == {0, 1}


@for_a_radio
def test_guard_with_colour(config, simulator):
    signals = check_block(Guard, config, simulator)
    assert signals["toll"].any()
    assert signals["faded_late"].any()
