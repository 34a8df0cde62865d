from wsaf_rtl.blocks.step import Step

from .block_vectors import check_block, each_configuration


@each_configuration
def test_step(config, simulator):
    signals = check_block(Step, config, simulator, 2000)
    assert len(set(signals["exponent"])) > config.table["norm"].span.width * 0.7
