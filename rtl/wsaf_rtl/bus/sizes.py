"""The sizes that no configuration changes. The host reads them without the wait for Amaranth."""

from wsaf_model.fixed.formats import Format

SAMPLE_BITS = 16  # of I or Q on the input stream, where full scale is 1
USER_BITS = 8
MAX_TX_DELAY = 2047
GAIN = Format(17, 8)  # the widest that leaves each product one 18 × 18 multiplier
