from wsaf_rtl.blocks.step import Step

from .block_vectors import check_block, each_configuration, for_a_radio


@each_configuration
def test_step(config, simulator):
    signals = check_block(Step, config, simulator, 2000)
    assert len(set(signals["exponent"])) > config.table["norm"].span.width * 0.7


@for_a_radio
def test_step_with_bin_steps(config, simulator):
    check_block(Step, config, simulator, 1000)
