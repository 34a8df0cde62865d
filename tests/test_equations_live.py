"""The float twin against the equations in docs/blocks, written out in real numbers."""

import tomllib
from collections import defaultdict, deque
from math import floor, log2

import numpy as np
import pytest
from released import stimulus
from scipy import fft, interpolate

from wsaf_model import Canceller, Config

BRIEF = {
    "tx_level": 3,
    "bin_level": 5,
    "bin_fast": 2,
    "r_mean": 4,
    "e_mean": 6,
    "power": 3,
    "slow_power": 7,
    "gear": 3,
    "guard": 4,
    "block": 3,
    "restart": 4,
    "doubt": 2,
}
# In the others a mean meets its own input, or the loop is chaotic, so that a last bit decides.
PHASES = [p for p in stimulus.PHASES if p.shape == "noise" and p.controls != stimulus.FIERCE]


def size(z):
    return abs(z.real) + abs(z.imag)


def within(z, low, high):
    return np.asarray([z], complex).view(float).clip(low, high).view(complex)[0]


class Live:
    """One sample at a time. `met` collects the branches that have been taken."""

    def __init__(self, tables):
        self.structure, self.time = tables["structure"], tables["time_constants"]
        self.formats = tables["formats"]
        taps, points = self.structure["taps"], self.structure["control_points"]
        degree = {"linear": 1, "quadratic": 2}[self.structure["spline"]]
        knots = (np.arange(points + degree + 1) - degree) * self.structure["knot_spacing"]
        self.basis, self.order = interpolate.BSpline(knots, np.eye(points), degree), degree + 1
        self.last_r = knots[points] - self.lsb("r")
        self.dct = fft.dct(np.eye(taps), axis=0, norm="ortho")
        self.line = np.zeros(taps, complex)
        self.means = defaultdict(float, bin_level=0.5)
        self.lines, self.met = {}, set()
        self.replica = self.dc = self.peak = self.evidence = 0
        self.learnt = self.age = self.hold_off = self.shut = self.doubt = self.limited = 0
        self.forget()

    def forget(self):
        self.w = self.structure["start_gain"] * self.dct[:, round(len(self.dct) / 3)] + 0j
        self.q, self.a, self.b = np.zeros(self.structure["control_points"], complex), 0, 0

    def lsb(self, name):
        return 2.0 ** -self.formats[name]["frac"]

    def saturated(self, name, z):
        top = 2 ** (self.formats[name]["width"] - 1)
        return within(z, -top * self.lsb(name), (top - 1) * self.lsb(name))

    def power_of_two_above(self, value):
        """Within the format of `norm`."""
        frac, width = self.formats["norm"]["frac"], self.formats["norm"]["width"]
        return 2.0 ** min(floor(log2(max(value, self.lsb("norm") / 2))) + 1, width - frac)

    def mean(self, name, value, time=None):
        self.means[name] += (value - self.means[name]) / 2 ** (time or self.time[name])
        return self.means[name]

    def delayed(self, name, value, samples, start=0):
        line = self.lines.setdefault(name, deque([start] * samples))
        line.append(value)
        return line.popleft()

    def late(self, name, start=0):
        """What `tell` was given k_g + 1 samples ago."""
        return self.lines.setdefault(name, deque([start] * (self.structure["k_g"] + 1))).popleft()

    def tell(self, **values):
        for name, value in values.items():
            self.lines[name].append(value)

    def sample(self, c, x, y, freeze=False, bypass=False, clear=False):
        tx_level = self.mean("tx_level", size(x))
        learning = tx_level > 1 / 8 and not freeze
        self.learnt += learning
        tick = learning and self.learnt % 2 ** self.time["block"] == 0

        self.line = np.concatenate([[x], self.line[:-1]])
        u = self.dct @ self.line
        s = self.w @ u
        r = min(abs(s) ** 2, self.last_r)
        r_mean, basis = self.mean("r_mean", r), self.basis(r)
        curve = basis @ self.q + r * (self.a + self.b * (r - 3))
        slope = self.a + self.b * (2 * r - 3)
        replica = self.saturated("replica", curve - self.dc)
        self.dc = self.dc + c["notch"] * self.replica if c["notch"] else 0
        self.replica, e = replica, self.error(y, replica, tick)
        subtracting = self.late("open")

        e_high, e_centred = self.high_passed(e, c["notch"])
        energy = 2 ** np.ceil(log2(len(u))) / 4  # stands for uᴴv
        norm = 2 * energy * (abs(s) ** 2 * abs(slope) ** 2 + self.late("regulariser")) + c["xi"]
        norm, mu = self.power_of_two_above(norm), c["mu"] * learning
        drive = self.saturated("drive", 2 * (e_high.conjugate() * slope).real / norm).real
        w_step = self.saturated("w_step", mu * drive * s)
        rx_level = self.power_of_two_above(self.late("rx_power"))
        q_step = c["tau"] * mu * e_centred * min(rx_level / norm, 1)

        halve = size(self.w).sum() >= c["rho"] and not freeze and not self.hold_off
        self.hold_off = self.structure["k_g"] if halve else max(self.hold_off - 1, 0)
        restart = self.recovery(tick, halve, subtracting, clear)
        self.weigh(y, e, learning, restart)

        h = self.gain_control(r_mean, tx_level) if tick else 0
        bend = r * (r - 3)
        sign = 1 if bend > self.mean("bend", bend, self.time["r_mean"]) else -1
        update = {
            "dw": w_step * self.whitened(u, learning).conj(),
            "dq": q_step * basis,
            "da": q_step * self.saturated("r_centred", r - r_mean) - 2 * h * (self.a + 3 * self.b),
            "db": q_step * sign / 8 - 4 * h * self.b,
            "leaking": floor(r / self.structure["knot_spacing"]) if tick else None,
            "h": h,
            "halve": halve,
            "restart": restart,
        }
        if due := self.delayed("update", update, self.structure["k_g"]):
            self.apply(**due)
        return e if subtracting and not bypass else y

    def apply(self, dw, dq, da, db, leaking, h, halve, restart):
        self.w = (self.w + (h * self.w if h else dw)) / (2 if halve else 1)
        self.a, self.b = self.saturated("ab", self.a + da), self.saturated("ab", self.b + db)
        if leaking is None:
            self.q += dq
        else:
            self.q[leaking : leaking + self.order] *= 1 - 2**-8
        if restart:
            self.forget()
            self.dc = 0

    def error(self, y, replica, tick):
        lost = floor(self.peak / 32 / self.lsb("y")) * self.lsb("y")
        self.peak = max(self.peak - tick * lost, abs(y.real), abs(y.imag))
        held = within(replica, -self.peak, self.peak)
        self.met.add("replica held" if held != replica else "replica free")
        return y - held

    def high_passed(self, e, notch):
        short, long = self.means["e_low"], self.means["e_mean"]
        before = self.delayed("e", e, 1)
        self.mean("e_low", before, 5)
        self.means["e_mean"] = self.mean("e_mean", before) if notch else 0
        return e - (short + long) / 2, e - long

    def gain_control(self, r_mean, tx_level):
        h = -(2**-5) if r_mean > 1 else 2**-10 if r_mean < 3 / 8 < tx_level else 0
        self.met.add(["w kept", "w grows", "w shrinks"][int(np.sign(h))])
        return h

    def whitened(self, u, learning):
        fast = self.mean("bin_fast", size(u))
        level = self.mean("bin_level", size(u)) if learning else self.means["bin_level"]
        top = (2 ** self.formats["bin_size"]["width"] - 1) * self.lsb("bin_size")
        sizes = np.minimum(np.maximum(level, fast / 2) + 3 / 64, top)
        self.met.add("a bin fills" if (fast / 2 > level).any() else "bins steady")
        octave = 2 ** np.floor(np.log2(sizes))
        square = octave**2 * np.where(sizes >= 1.5 * octave, 2, 1)
        return self.saturated("v", u * np.clip(1 / (4 * square), 2**-8, 2**7))

    def weigh(self, y, e, learning, restart):
        """The powers, and what step control, the guard and recovery make of them."""
        rx = self.mean("rx_power", abs(y) ** 2, self.time["power"])
        error = self.mean("error_power", abs(e) ** 2, self.time["power"])
        rising = error > 2 * self.mean("slow_power", error)
        stay = 2 ** self.time["gear"]
        age = max(self.age - 256, 0) if rising else min(self.age + learning, 7 * stay)
        self.age = 0 if restart else age
        cap = 2 ** self.time["guard"] * error
        evidence = self.evidence + (1 - learning * 2**-7) * abs(y) ** 2 - abs(e) ** 2
        self.evidence = -cap if restart else min(max(evidence, -2 * cap), cap)
        upset = "upset" if rising or error > 9 / 8 * rx else "poor"
        verdict = "good" if error <= 3 / 4 * rx else "ruined" if error > 4 * rx else upset
        gear, is_open = self.age // stay, self.evidence > 0
        self.tell(regulariser=2 * rx + 2**gear * error, rx_power=rx, open=is_open, verdict=verdict)
        self.met |= {f"gear {gear}", verdict, "guard open" if is_open else "guard shut"}

    def recovery(self, tick, halve, subtracting, clear):
        verdict, wait = self.late("verdict", "good"), 2 ** self.time["doubt"]
        causes = {
            "clear": clear,
            "not followed": self.doubt == 2 * wait,
            "diverged": tick and verdict == "ruined",
            "limited": tick and self.limited and verdict != "good",
            "nothing gained": self.shut == 2 ** self.time["restart"],
        }
        self.met |= {cause for cause, holds in causes.items() if holds}
        restart = any(causes.values())
        self.limited = (self.limited or halve) and not (restart or tick)
        if restart:
            self.shut = self.doubt = 0
        elif tick:
            self.shut = 0 if subtracting else self.shut + 1
            if self.doubt >= wait and verdict == "good":
                self.doubt = wait
            elif self.doubt != wait or verdict == "upset":
                self.doubt += 1
        return restart


def compared(config, phases, period):
    tables = tomllib.loads(config.to_toml())
    reference, twin = Live(tables), Canceller(config, "float")
    for phase in phases:
        controls, inputs = stimulus.controls(phase, tables), stimulus.inputs(phase, tables, period)
        inputs |= {port: inputs[port] @ [1, 1j] * reference.lsb(port) for port in "xy"}
        rows = zip(*(column.tolist() for column in inputs.values()), strict=True)
        expected = [reference.sample(controls, **dict(zip(inputs, r, strict=True))) for r in rows]
        twin.set_controls(**controls)
        close = {"atol": 1e-7, "err_msg": phase.name}
        np.testing.assert_allclose(twin.process(**inputs), expected, **close)
        np.testing.assert_allclose(twin.weights, reference.w, **close)
        np.testing.assert_allclose(twin.control_points, reference.q, **close)
    return reference.met


def test_the_twin_follows_the_equations_through_every_branch():
    phases = [PHASES[0], stimulus.Phase("more Tx than Rx shows", 9, tx=300, imd=2), *PHASES[1:]]
    met = compared(Config.preset("live").replace(time_constants=BRIEF), phases, 6)
    assert met >= {
        *("w kept", "w grows", "w shrinks", "a bin fills", "replica held"),
        *("guard open", "guard shut", "good", "poor", "upset", "ruined"),
        *("clear", "not followed", "diverged", "limited", "nothing gained"),
        *(f"gear {gear}" for gear in range(8)),
    }


@pytest.mark.parametrize("preset", ["live", "small"])
def test_the_twin_of_a_preset_follows_the_equations_from_cold(preset):
    assert {"guard open", "good"} <= compared(Config.preset(preset), PHASES[:2], 12)
