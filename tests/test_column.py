"""How a simulator's words are compared with the model's."""

import numpy as np
import pytest

from wsaf_sim.cosim.column import Column


@pytest.mark.parametrize("width", [1, 13, 32, 33])
def test_every_bit_of_the_signal_counts_and_none_above_it(width):
    model = Column.of(np.zeros(64, int), width)
    limbs = model.values.shape[1]
    one_bit_each = (np.uint64(1) << np.arange(64, dtype="<u8")).view("<u4").reshape(64, 2)
    rtl = Column(width, one_bit_each[:, :limbs])
    assert rtl.equals(model).tolist() == [bit >= width for bit in range(64)]
