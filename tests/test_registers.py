"""The register map, the wrapper's model, and the register values from `wsaf cancel`."""

import json

import numpy as np
import pytest

from wsaf_model import Config, InputError
from wsaf_model.config import PRESETS
from wsaf_rtl.bus.registers import ADDRESS_BITS, Command, Mode, register_map, structure_hash
from wsaf_sim.cli import main
from wsaf_sim.export.regression import example
from wsaf_sim.integration.model import AxiModel, Refused

# Firmware depends on these. Add to them; never change one.
# fmt: off
RELEASED = {
    "magic": 0x000, "map_version": 0x004, "structure": 0x008, "taps": 0x00C,
    "control_points": 0x010, "latency": 0x014, "rx_delay": 0x018, "core_version": 0x01C,
    "features": 0x020,
    "command": 0x040, "stamp": 0x044, "beats": 0x048, "tx_clips": 0x04C, "rx_clips": 0x050,
    "mode": 0x080, "tx_gain": 0x084, "rx_gain": 0x088, "tx_delay": 0x08C,
    "mu": 0x100, "tau": 0x104, "xi": 0x108, "rho": 0x10C, "notch": 0x110,
    "clip_count": 0x200, "saturation_count": 0x204, "limiter_count": 0x208, "restart_count": 0x20C,
    "rx_power": 0x210, "error_power": 0x214, "subtract": 0x218, "gear": 0x21C,
    "ab": 0x280, "bin_gain_log2": 0x300, "w": 0x400, "q": 0x800,
    "hold_filter": 0x114, "colour": 0x220, "pa": 0x500, "blend": 0x510, "h_out": 0x600,
    "image": 0x520, "polynomial": 0x540,
}
# fmt: on
RETIRED = {"gear", "colour"}  # their addresses and feature bits are never reused


def write(model, **registers):
    for name, values in registers.items():
        for address, value in zip(model.registers[name].addresses, np.ravel(values), strict=True):
            model.write(address, int(value))


def test_addresses_are_as_released_and_never_overlap():
    found = {}
    for preset in PRESETS:
        registers = register_map(
            Config.preset(preset).replace(taps=32, control_points=64, knot_spacing=1 / 32)
        )
        assert {n: r.address for n, r in registers.items()}.items() <= RELEASED.items()
        found |= registers
    assert found.keys() == RELEASED.keys() - RETIRED
    addresses = [address for register in found.values() for address in register.addresses]
    assert len(set(addresses)) == len(addresses)
    assert max(addresses) < 1 << ADDRESS_BITS


def test_features_name_every_register_that_can_be_absent():
    for preset in PRESETS:
        registers = register_map(Config.preset(preset))
        features = registers["features"]
        absent = {name for name, mask, _ in features.flags if not features.reset[0] & mask}
        absent |= {"xi"} if "bin_gain_log2" in absent else set()  # one bit for the paper's law
        absent |= set() if "image" in absent else {"q", "tau", "rho"}  # and one for a linear leak
        assert absent == RELEASED.keys() - RETIRED - registers.keys() != set()


def test_folding_adds_one_register_and_its_feature(paper):
    plain, folded = register_map(paper), dict(register_map(paper.replace(clocks_per_sample=4)))
    added, features = folded.pop("clocks_per_sample"), folded.pop("features")
    assert (added.address, added.reset) == (0x024, (4,))
    assert features.reset[0] == plain["features"].reset[0] + (1 << 17)
    assert folded | {"features": plain["features"]} == plain


@pytest.mark.parametrize(
    "commands", [[Command.CLEAR, Command.LOAD], [Command.CLEAR | Command.LOAD]]
)
def test_a_load_before_the_first_beat_outlives_an_earlier_clear(paper, commands):
    model = AxiModel(paper)
    write(model, mode=Mode.FREEZE, command=Command.COMMIT, q=np.arange(40))
    for command in commands:
        write(model, command=command)
    model.send(example(paper)[0][:100])
    write(model, command=Command.SNAPSHOT)
    assert [model.read(address) for address in model.registers["q"].addresses] == [*range(40)]


def test_the_model_answers_the_other_half_of_a_64_bit_word(paper):
    model = AxiModel(paper)
    for name in ("tx_gain", "stamp"):
        model.write(RELEASED[name], 7, strobes=0)
    assert model.read(RELEASED["tx_gain"]) == 1024
    assert [model.read(RELEASED[name] + 4) for name in ("features", "rx_clips", "notch")] == [0] * 3
    with pytest.raises(Refused, match="no register at 0x024"):
        model.write(0x024, 0)
    with pytest.raises(Refused, match="no register at 0x028"):
        model.read(0x028)
    with pytest.raises(Refused, match="all four strobes"):
        model.write(RELEASED["tx_gain"], 7, strobes=0b0011)


def test_the_hash_follows_the_structure_alone(paper):
    others = [paper.replace(k_g=7), paper.replace(formats={"s": {"rounding": "floor"}})]
    assert len({structure_hash(config) for config in (paper, *others)}) == 3
    for same in paper.replace(mu=0.01), paper.replace(formats={"chord": {"rounding": "half_even"}}):
        assert structure_hash(same) == structure_hash(paper)
    assert len({structure_hash(paper.replace(start_gain=one)) for one in (1, 1.0)}) == 1


def test_settings_wait_for_the_commit_and_bypass_gives_rx(paper):
    model, beats = AxiModel(paper), example(paper)[0][:300]
    write(model, mode=Mode.BYPASS | Mode.DRAIN_ON_LAST, command=Command.COMMIT, rx_gain=0)
    beats[-1, 4] = 1
    model.send(beats)
    assert (model.receive() == beats[:, 2:]).all()
    write(model, command=Command.COMMIT)
    model.send(beats)
    assert not model.receive()[:, :2].any()


@pytest.mark.parametrize("beats", [[[0] * 4], [[0.5] * 6], [[32768, 0, 0, 0, 0, 0]]])
def test_the_model_refuses_what_is_no_beat(paper, beats):
    with pytest.raises(InputError, match="integers"):
        AxiModel(paper).send(beats)


@pytest.fixture
def cancel(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(tx, rx, *flags):
        tx.astype("<c8").tofile("tx.cf32")
        rx.astype("<c8").tofile("rx.cf32")
        files = ["--tx", "tx.cf32", "--rx", "rx.cf32", "--out", "out.cf32"]
        assert main(["cancel", *files, "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("preset", "unit", "lag", "flags"),
    [
        ("live", None, 0, []),
        ("paper", None, 0, ["--delay=1"]),  # less than the lead
        ("live", 1, 900, []),
        ("paper", 2**-15, 0, []),
        ("live", 1, 0, ["--tx-gain=0.000333"]),  # between two steps of the register
    ],
)
def test_the_registers_from_cancel_repeat_its_run(cancel, signals, preset, unit, lag, flags):
    captures = [signals.tx[lag : 20000 + lag], signals.rx[:20000]]
    if unit:  # as from a converter
        captures = [np.rint(part * 3000 / part.std()) * unit for part in captures]
    summary = cancel(*captures, "--preset", preset, *flags)
    hardware = summary["hardware"]
    assert summary["power_after_db"] < summary["power_before_db"] - 1
    assert not hardware["differences"]
    if unit:
        assert hardware["scales"]["rx"] == 1 / unit

    model, scales = AxiModel(Config.preset(preset)), hardware["scales"]
    write(model, **hardware["registers"], command=Command.COMMIT)
    lanes = [
        np.fromfile(f"{side}.cf32", "<f4").astype(float).reshape(-1, 2) * scales[side]
        for side in ("tx", "rx")
    ]
    samples = np.rint(np.column_stack(lanes)).clip(-32768, 32767).astype(int)
    model.send(np.pad(samples, [(0, 0), (0, 2)]))
    write(model, command=Command.DRAIN)
    output = (model.receive()[:, :2] / scales["out"]).astype("<f4")
    np.testing.assert_array_equal(output.ravel(), np.fromfile("out.cf32", "<f4"))


@pytest.mark.parametrize(("delay", "advice"), [(-3, "delay Rx by 3 "), (2050, "delay Tx by 3 ")])
def test_cancel_says_when_the_delay_line_will_not_do(cancel, signals, delay, advice):
    summary = cancel(signals.tx[:5000], signals.rx[:5000], f"--delay={delay}")
    (difference,) = summary["hardware"]["differences"]
    assert advice in difference


@pytest.mark.parametrize("kind", [np.uint16, np.int16, np.uint32, np.int64])
def test_the_model_takes_numpys_integers(paper, kind):
    model = AxiModel(paper)
    for name in "w", "tx_gain":
        address = kind(model.registers[name].address)
        model.write(address, kind(5))
        assert model.read(address) == 5
