import pytest

from wsaf_model import Config
from wsaf_model.config import DEFAULT_PRESET
from wsaf_rtl.core import schedule_of
from wsaf_sim.support.builds import verilog_for

from .prover import Proof, arithmetic_of

CONFIG = Config.preset(DEFAULT_PRESET)
LATENCY = schedule_of(CONFIG).latency


@pytest.fixture
def proof():
    bits = {f"{name.upper()}_BITS": 2 * CONFIG.table[name].span.width for name in ("x", "out")}
    return Proof(
        "core_stream", verilog_for(CONFIG), bits | {"LATENCY": LATENCY}, arithmetic_of(CONFIG)
    )


def test_no_beat_is_lost_repeated_or_reordered(proof, tmp_path):
    proof.prove(tmp_path)


def test_the_proof_reaches_a_full_queue(proof, tmp_path):
    proof.cover(tmp_path, LATENCY + 8)
