from wsaf_model.core.guard import follow_peak, guard, recall_guard
from wsaf_rtl.blocks.guard import Guard

from .block_vectors import check_block, each_live_configuration, held


@each_live_configuration
def test_guard(config, simulator):
    helping = {name: held(config, name, 50) for name in ("y_energy", "error_power")}
    functions = [recall_guard, follow_peak, guard]
    signals = check_block(Guard, functions, config, simulator, **helping)
    assert set(signals["subtract_late"]) == {0, 1}
