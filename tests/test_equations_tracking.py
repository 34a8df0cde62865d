"""The float twin against the tracking law in docs/blocks, written out in real numbers."""

from collections import defaultdict

import numpy as np
import pytest
from scipy import fft, interpolate

from wsaf_model import Canceller, Config
from wsaf_model.core.adaptation import annealing, bin_steps, scale_control, whitener
from wsaf_model.core.datapath import amplifier, fir, oversampler, replica_filter, spline, trend
from wsaf_model.core.supervision import guard, recovery

BRIEF = {"tx_level": 3, "r_mean": 4, "e_mean": 6, "power": 4, "noise": 3, "replica_level": 3}
BRIEF |= {"guard": 3, "fading": 6, "block": 3, "restart": 5, "settling": 4, "drift": 8}
LAG = 4
HALF_BAND = np.array([2, -9, 39, 39, -9, 2]) / 64


def size(z):
    return abs(z.real) + abs(z.imag)


def sign(z):
    return complex(1 if z.real >= 0 else -1, 1 if z.imag >= 0 else -1)


def sign_beyond(z, least):
    return by_part(sign(z), complex(abs(z.real) > least, abs(z.imag) > least))


def within(z, low, high):
    return np.clip(np.real(z), low, high) + 1j * np.clip(np.imag(z), low, high)


def by_part(a, b):
    return a.real * b.real + 1j * a.imag * b.imag


class Tracking:
    """One sample at a time. `met` collects the branches that have been taken."""

    def __init__(self, config):
        self.size, self.c, self.table = config.structure, config.controls, config.table
        self.time = {name: 2**log2 for name, log2 in vars(self.size.time_constants).items()}
        taps, points, degree = self.size.taps, self.size.control_points, self.size.order - 1
        knots = (np.arange(points + degree + 1) - degree) * self.size.knot_spacing
        self.basis = interpolate.BSpline(knots, np.eye(points), degree)
        self.last_r = knots[points] - self.table["r"].span.lsb
        self.dct = fft.dct(np.eye(taps), axis=0, norm="ortho")
        self.groups, self.lag = taps // self.size.updated_bins, self.size.error_lag
        self.n, self.met, self.history, self.means = 0, set(), {}, defaultdict(float)
        self.k = self.dc = self.peak = self.peak_load = self.evidence = 0
        self.phase = self.age = self.idle = self.hold_off = self.pa_error = self.x_held = 0
        self.pa, self.h = np.zeros(2, complex), np.zeros(taps, complex)
        self.h_sum = self.h_index = self.norm = 0
        self.forget()

    def forget(self):
        self.w = self.size.start_gain * self.dct[:, self.size.lead :][:, :2] @ [1, 1 / 4 + 0j]
        self.q, self.ab = np.zeros(self.size.control_points, complex), np.zeros(2, complex)
        self.h_out, self.blend, self.dc = np.zeros(self.size.replica_taps, complex), 0, 0

    def note(self, **values):
        self.history |= {(name, self.n): value for name, value in values.items()}

    def ago(self, name, samples):
        return self.history.get((name, self.n - samples), 0)

    def late(self, name):
        return self.ago(name, self.size.feedback_delay)

    def line(self, name, length, first=0):
        return np.array([self.ago(name, first + k) for k in range(length)], complex)

    def mean(self, name, value, time):
        self.means[name] += (value - self.means[name]) / self.time[time]
        return self.means[name]

    def held(self, name, value):
        """Within the range of its format."""
        span = self.table[name].span
        parts = within(value, span.low * span.lsb, span.high * span.lsb)
        return parts if self.table[name].entry.complex else parts.real

    def log2(self, name, value, power=1):
        """Rounded down; of a square, with 1.5 for √2. Zero counts as half of the last bit."""
        mantissa, exponent = np.frexp(np.maximum(value, self.table[name].span.lsb / 2))
        return power * (exponent - 1) + (power == 2) * (mantissa >= 3 / 4)

    def sample(self, x, y, freeze, bypass, clear):
        tx_level = self.mean("tx_level", size(x), "tx_level")
        active = tx_level > 1 / 8 and not freeze
        self.phase += active
        tick = active and self.phase % self.time["block"] == 0
        restart = clear or self.late("lost")
        self.age = 0 if restart else self.age + active
        warm = self.age >= self.size.k_g + self.lag + self.size.taps
        stays = self.age // self.time["settling"] + 1
        settling = min(stays.bit_length() - 1, annealing.TOP_SETTLING)

        replica = self.clipped(self.replica(x), y, tick)
        e = self.held("e", y - replica)
        weighted = self.whiten(y, e)
        r_mean = self.mean("r_mean", self.ago("r", 0), "r_mean") * (not restart)
        self.means["r_mean"] = r_mean
        collapsing = r_mean < scale_control.R_LOW and not self.late("subtract")
        overdriven = r_mean > scale_control.R_HIGH
        learn = active and warm
        self.step_weights(weighted * learn, collapsing, overdriven, freeze)
        self.change_certainty(settling, warm, learn)
        self.step_curve(weighted * learn, r_mean, 0 if collapsing else settling // 2)
        if self.size.replica_filter:
            self.step_filter(weighted * learn, y, settling)
        if self.size.pa_model:
            self.step_amplifier(tx_level)
        self.note(ruined=learn and (self.ago("dead", 0) or self.ago("halve", 0)))
        self.note(steep=tick and size(self.ab[0]) > trend.A_HIGH)
        subtract = self.supervise(replica, active, warm, tick, restart)
        leak = tick and self.age >= self.time["settling"] * annealing.MATURE
        self.note(tick=tick, leak=leak, restart=restart)
        self.update()
        self.n += 1
        flags = {"collapsing": collapsing, "overdriven": overdriven and learn, "clear": clear}
        flags["leak"] = leak
        self.met |= {f"settling {settling}", *(name for name, on in flags.items() if on)}
        return e if subtract and not bypass else y

    def replica(self, x):
        self.note(x=x)
        if self.size.pa_model:
            p = self.held("x_power", abs(x) ** 2)
            x = self.held("x_amplified", x * (1 + (p - 1) * (self.pa @ [1, (p - 4) / 4])))
        self.note(amplified=x)
        u = self.dct @ self.line("amplified", self.size.taps)
        s = self.held("s", self.w @ u)
        r, chord, parabola = self.parabola(s)
        basis = self.basis(min(r, self.last_r))
        curve = self.held("curve", basis @ self.q + parabola)
        slope = self.held("trend_slope", 2 * chord - self.ab @ [1, -3])
        self.note(u=u, s=s, r=r, nearest=basis.argmax(), slope=slope, even=parabola, curve=curve)
        if self.size.twice_rate:
            self.note(odd=self.parabola(self.held("s", HALF_BAND @ self.line("s", 6)))[2])
            added = (HALF_BAND @ self.line("odd", 6) - self.ago("even", 5)) / 2
            self.note(aliasing=(added := self.held("aliasing", added)))
            curve = self.held("curve", self.ago("curve", 5) + (1 / 2 + self.blend) * added)
        replica = self.held("replica", curve - self.dc)
        self.dc += self.c.notch * self.ago("replica", 1)
        self.note(replica=replica)
        if not self.size.replica_filter:
            return replica
        self.note(difference=self.held("difference", self.ago("replica", 1) - replica))
        shaped = by_part(self.h_out, self.line("difference", len(self.h_out))).sum()
        return self.held("replica", self.ago("replica", len(self.h_out) // 2) + shaped)

    def parabola(self, s):
        r = self.held("r", abs(s) ** 2)
        chord = self.held("chord", self.ab @ [1, r - 3])
        return r, chord, self.held("parabola", r * chord)

    def clipped(self, replica, y, tick):
        lsb = self.table["y"].span.lsb
        self.peak = max(self.peak - tick * (self.peak / 32 // lsb) * lsb, abs(y.real), abs(y.imag))
        clipped = within(replica, -self.peak, self.peak)
        self.met.add("replica clipped" if clipped != replica else "replica free")
        return clipped

    def whiten(self, y, e):
        for name, value in (("y", y), ("e", e)):
            self.note(**{name: self.held("e_centred", value - self.means["e_mean"])})
            white = self.ago(name, 0) - self.k * self.ago(name, LAG)
            self.note(**{f"{name}_white": self.held("e_white", white)})
        self.mean("e_mean", e, "e_mean")
        self.note(predictable=size(self.k) > whitener.PREDICTABLE)
        white = self.ago("e_white", 0)
        weighted = self.held("e_white", self.ago("e_white", LAG) - np.conj(self.k) * white)
        self.note(noise=self.log2("noise_level", self.mean("noise", size(white), "noise"), 2))
        self.note(outlier=size(white) > whitener.OUTLIER * self.means["noise"])
        for name in ("y", "e"):
            self.note(
                **{f"{name}_energy": self.held("y_energy", abs(self.ago(f"{name}_white", 0)) ** 2)}
            )
            self.mean(f"{name}_power", self.ago(f"{name}_energy", 0), "power")
        self.note(signs=sign(white) * np.conj(sign(self.ago("e", LAG))) / 2)
        step = self.ago("signs", whitener.PREDICTOR_DELAY) * 2**whitener.PREDICTOR_STEP_LOG2
        self.k = self.held("predictor", self.k * (1 - 2**whitener.PREDICTOR_LEAK_LOG2) + step)
        return weighted

    def step_weights(self, e, collapsing, overdriven, freeze):
        taps, b = self.size.taps, bin_steps
        turn = (self.n + 1) % taps
        bins = np.arange(turn % self.groups, taps, self.groups)
        # A bin's certainty reaches the gains in its own turn, some whole rounds later.
        rounds = -(-self.size.feedback_delay // taps)
        ages = (turn - bins) % taps + rounds * taps
        uncertainty = b.COLD_UNCERTAINTY_LOG2 - np.floor([self.ago("certainty", k) for k in ages])
        u = self.ago("u", 0)[bins]
        magnitude = self.held("bin_magnitude", size(u) + b.TUNING.size_floor)
        power = self.log2("bin_magnitude", magnitude, 2)
        spread = max(uncertainty + power)
        v = self.held("v", u * 2.0 ** np.clip(uncertainty - spread, *b.TUNING.gain_range))

        slope = self.held("slope_magnitude", size(self.ago("slope", 0)))
        sensitivity = self.log2("r", self.ago("r", 0)) + self.log2("slope_magnitude", slope, 2)
        load = spread + sensitivity - b.LEAST_LOAD_LOG2
        self.peak_load = max(self.peak_load - b.PEAK_DECAY, load, 0)
        usual = np.floor(self.peak_load) + b.LEAST_LOAD_LOG2 + b.PEAK_SHARE_LOG2
        innovation = max(usual, self.late("noise") + b.NOISE_LOG2)
        own = turn // self.groups
        self.note(v=v, bins=bins, spread=spread, innovation=innovation, own=uncertainty[own])
        self.note(seen=uncertainty[own] + 2 * power[own] + sensitivity - innovation)

        step = self.ago("spread", self.lag) - self.ago("innovation", self.lag - b.PEAK_LEAD)
        step += b.STEP_LOG2 + np.floor(np.log2(self.groups / 4)) + collapsing * b.COLLAPSING_LOG2
        rise = 2 * (np.conj(e) * self.ago("slope", self.lag)).real
        rise /= 2 if overdriven and rise > 0 else 1
        drive = self.held("drive", rise * 2.0 ** np.clip(step, *b.STEP_LOG2_RANGE))
        w_step = self.held("w_step", drive * self.held("mu_s", self.c.mu * self.ago("s", self.lag)))
        self.note(w_step=w_step, dw=w_step * np.conj(self.ago("v", self.lag)))

        self.norm = size(self.w[turn]) + (self.norm if turn else 0)
        self.note(dead=turn == taps - 1 and self.norm < 2**recovery.DEAD_LOG2)
        halve = self.norm >= self.c.rho and not freeze and not self.hold_off
        wait = self.size.feedback_delay + taps + self.size.k_g
        self.hold_off = wait if halve else max(self.hold_off - 1, 0)
        self.note(halve=halve)
        self.met.add("halved" if halve else "not halved")

    def change_certainty(self, settling, warm, learn):
        taps, b = self.size.taps, bin_steps
        w, mean, scale = self.w[(self.n + 1) % taps], self.ago("w_mean", taps), self.size.round_log2
        share = 2 ** (scale + max(b.YOUNG_DRIFT_LOG2 - settling, 0)) / self.time["drift"]
        drift = self.held("w_drift", w - mean)
        self.note(w_mean=mean + drift * share if warm else w)
        rise = max(self.log2("w_drift", size(drift), 2) + b.DRIFT_LOG2, b.AGEING_LOG2)
        octaves = np.array([self.ago("seen", 0) + b.FALL_LOG2, rise - self.ago("own", 0)])
        limits = np.transpose([b.FALL_LOG2_RANGE, b.TUNING.rise_range])
        fall, rise = 2.0 ** np.clip(octaves + scale - 4, *limits)
        certainty = self.ago("certainty", taps) + learn * (fall - rise)
        self.note(certainty=warm * np.clip(certainty, 0, b.TUNING.top_certainty))
        self.met.add("a certain bin" if certainty > 1 else "an uncertain bin")

    def step_curve(self, e, r_mean, fall):
        r = self.ago("r", 0)
        step = self.held(
            "q_step", self.c.tau * self.c.mu * e * 2**annealing.CURVE_STEP_LOG2 / 2**fall
        )
        pivot = min(trend.BEND_PIVOT * r_mean, trend.TOP_BEND_PIVOT)
        bent = not r_mean / 2 <= r <= r_mean * 2
        for_b = 2.0**trend.B_STEP_LOG2 * np.array([-1, 1])
        self.note(
            bent=bent, for_a=self.held("r_centred", r - r_mean) + (3 - pivot) * for_b[int(bent)]
        )
        least, most = self.means["y_power"] * 2.0 ** np.array(scale_control.LITTLE_LOG2_RANGE)
        removed = self.means["y_power"] - self.means["e_power"]
        telling = self.ago("outlier", LAG) and least < removed < most
        self.met.add("a telling error" if telling else "a usual error")
        regressors = self.ago("for_a", self.lag) + telling, for_b[int(self.ago("bent", self.lag))]
        boost = min(np.floor(self.ago("r", self.lag)), self.last_r // 1, annealing.TOP_SPLINE_BOOST)
        spline_step = self.held("spline_step", step * 2.0 ** (boost + annealing.SPLINE_STEP_LOG2))
        self.note(dab=self.held("dab", step * np.array(regressors)))
        self.note(dq=spline_step)

    def step_filter(self, e, y, settling):
        f, part = replica_filter, (y.real, y.imag)[(self.n + 1) % self.size.taps % 2]
        rx = self.mean("rx_power", self.held("y_energy", 2 * part**2), "power")
        faded = self.ago("peak", 1) * (1 - 2.0**-f.PEAK_DECAY_LOG2)
        peak = self.held("difference_peak", max(faded, size(self.ago("difference", 0))))
        direction = sign_beyond(self.ago("difference", LAG), peak * 2.0**f.DEAD_ZONE_LOG2)
        self.note(rx=self.log2("rx_power", rx), direction=direction)
        self.note(peak=peak, level=self.log2("difference_peak", peak))
        level = self.ago("level", f.PEAK_AGE)
        cap = f.FILTER_CAP_LOG2 - settling - max(self.late("rx"), 2 * level + f.SPIKE_LOG2)
        shift = min(f.FILTER_STEP_LOG2 - self.late("noise"), cap) + level
        step = self.held("filter_step", e * 2.0 ** np.clip(shift, *f.FILTER_SHIFT_RANGE))
        self.note(dh_out=by_part(step, self.line("direction", len(self.h_out))))
        along = (
            step
            * np.conj(sign_beyond(self.ago("aliasing", self.lag - 5), oversampler.BLEND_DEAD_ZONE))
        ).real
        self.note(dblend=along * 2**oversampler.BLEND_STEP_LOG2 * self.size.twice_rate)

    def step_amplifier(self, tx_level):
        taps, a = self.size.taps, amplifier
        turn = (self.n + 1) % taps
        if turn == 0:
            self.h[self.h_index], self.h_index = self.h_sum, (self.h_index + 1) % taps
            self.h_sum, self.pa_error, self.x_held = 0, 0, self.ago("x", self.lag)
        self.h_sum += self.dct[turn, self.h_index] * self.w[turn]
        shift = a.PA_STEP_LOG2 - self.ago("spread", self.lag)
        scale = 2.0 ** np.clip(shift, *a.PA_SHIFT_RANGE)
        step = self.held("pa_step", (tx_level <= a.PA_TX_TOO_LOUD) * self.ago("w_step", 0) * scale)
        self.pa_error = self.held("pa_error", self.pa_error + step * np.conj(self.h[turn]))
        if turn == taps - 1:
            p = self.held("x_power", abs(self.x_held) ** 2)
            bend = (-1, 0, 1)[np.digitize(p, a.PA_BEND_GAP)] * 2.0**a.PA_BEND_LOG2
            first = self.held("dpa", self.pa_error * np.conj(self.x_held) * (p - 1))
            self.note(dpa=first * np.array([1, bend]))

    def supervise(self, replica, active, warm, tick, restart):
        y, e = self.ago("y_energy", 0), self.ago("e_energy", 0)
        rx, error = self.means["y_power"], self.means["e_power"]
        level = self.log2("replica_level", self.mean("replica", size(replica), "replica_level"), 2)
        self.note(clipped=replica)
        change = self.mean("change", size(replica - self.ago("clipped", LAG)), "replica_level")
        wary = self.ago("predictable", 0) and not self.late("subtract")
        narrow = change < self.means["replica"] * 2**guard.NARROW_LOG2
        share = guard.WARY_BIAS_LOG2 if wary and narrow else guard.ERROR_BIAS_LOG2
        biases = e * 2.0**share, 2.0 ** (level + guard.REPLICA_BIAS_LOG2)
        bias = sum(self.held("error_bias", each) for each in biases)
        loud = rx * 2**guard.IMPULSE_LOG2
        impulse = y > loud and e > y / 2
        low = impulse or (narrow and not self.late("subtract"))
        weight = low * guard.LOW_WEIGHT_LOG2 - self.log2("error_power", error)
        removed = 0 if wary and y > loud else y - e - active * bias
        news = self.held("likelihood", removed * 2.0 ** np.clip(weight, *guard.WEIGHT_LOG2_RANGE))
        least, most = -self.time["guard"], self.time["guard"]
        self.evidence = np.clip(self.evidence + news - active * self.late("faded"), least, most)
        self.evidence = least if active and not warm else self.evidence
        subtract = self.evidence > 0

        if tick:
            self.idle = 0 if subtract else self.idle + 1
        causes = {
            "diverged": tick and error > rx * 2**recovery.DIVERGED_LOG2,
            "ruined": self.ago("ruined", 0),
            "nothing gained": self.idle == self.time["restart"],
        }
        lost = any(causes.values())
        self.idle *= not (lost or restart)
        self.note(subtract=subtract, lost=lost, faded=max(self.evidence, 0) / self.time["fading"])
        events = causes | {"guard open": subtract, "guard shut": not subtract, "impulse": impulse}
        self.met |= {name for name, happened in events.items() if happened}
        return subtract

    def update(self):
        """What was asked for k_g samples ago."""
        k_g = self.size.k_g
        if self.n >= k_g + self.lag:
            bins = self.ago("bins", k_g + self.lag)
            leaks = self.line("leak", self.groups, k_g).any()
            change = -self.w[bins] / 2**fir.W_LEAK_LOG2 if leaks else self.ago("dw", k_g)
            self.w[bins] += change
        point = self.ago("nearest", k_g + self.lag)
        leak = -self.q[point] / 2**spline.Q_LEAK_LOG2
        self.q[point] += leak if self.ago("tick", k_g) else self.ago("dq", k_g)
        change = (
            -self.ab / 2**trend.AB_LEAK_LOG2 if self.ago("steep", k_g) else self.ago("dab", k_g)
        )
        self.ab = self.held("ab", self.ab + change)
        leak = -replica_filter.FILTER_LEAK * np.array([sign(tap) for tap in self.h_out])
        change = leak if self.ago("leak", k_g) else self.ago("dh_out", k_g)
        self.h_out = self.held("h_out", self.h_out + change)
        self.blend = np.clip(self.blend + self.ago("dblend", k_g), -1 / 2, 1 / 2)
        if self.ago("restart", k_g):
            self.forget()
        later = k_g + amplifier.PA_EXTRA_DELAY
        leak = -self.pa / 2**amplifier.PA_LEAK_LOG2
        change = leak if self.ago("leak", later) else self.ago("dpa", later)
        self.pa = self.held("pa", self.pa + change)
        self.pa *= not self.ago("restart", later)


def link(config, *stretches):
    """Each stretch is its samples, and the levels of Tx, of the distortion and of the rest."""
    rng = np.random.default_rng(1)
    lengths, *levels = np.transpose(stretches)
    tx, imd, wanted = (np.repeat(level, lengths.astype(int)) for level in levels)
    x, w = (
        np.convolve(rng.standard_normal(2 * len(tx)).view(complex), [0.3] * 5, "same") for _ in "xw"
    )
    r = np.roll(abs(x * tx) ** 2, config.structure.rx_delay)
    y = imd * (0.3 - 0.1j) * (r - tx**2) + wanted * w
    return within(x * tx, -3.9, 3.9), within(y, -3.9, 3.9)


def compared(config, x, y, freeze=False, bypass=False, clear=False):
    reference, twin = Tracking(config), Canceller(config, "float")
    rows = zip(
        *(each.tolist() for each in np.broadcast_arrays(x, y, freeze, bypass, clear)), strict=True
    )
    expected = [reference.sample(*row) for row in rows]
    out = twin.process(x, y, freeze, bypass=bypass, clear=clear)
    np.testing.assert_allclose(out, expected, atol=1e-7)
    np.testing.assert_allclose(twin.weights, reference.w, atol=1e-7)
    np.testing.assert_allclose(twin.control_points, reference.q, atol=1e-7)
    return reference


def test_the_twin_follows_the_equations_through_every_branch():
    config = Config.preset("live").replace(time_constants=BRIEF)
    x, y = link(
        config,
        (1200, 1, 1, 0.03),
        (12, 30, 0, 0.03),
        (88, 1, 0, 0.001),
        (500, 0.3, 0, 0.3),
        (40, 0, 0, 0.1),
        (900, 1.7, 0.4, 0.03),
        (200, 1, 0, 0.001),
    )
    n = np.arange(len(x))
    flags = n % 400 > 380, n % 90 > 85, n == 1900
    tight = config.replace(rho=2.5)
    patient = config.replace(time_constants={"restart": 9})
    leaking = patient.replace(pa_model=True, replica_filter=True, time_constants={"settling": 2})
    met = set().union(*(compared(each, x, y, *flags).met for each in (tight, patient, leaking)))
    assert met >= {
        *("guard open", "guard shut", "impulse", "diverged", "ruined", "nothing gained"),
        *("clear", "leak", "a telling error"),
        *("collapsing", "overdriven", "halved", "replica clipped", "a certain bin"),
        *(f"settling {stage}" for stage in range(annealing.TOP_SETTLING + 1)),
    }


@pytest.mark.parametrize("preset", ["small", "radio"])
def test_the_twin_of_a_preset_follows_the_equations_from_cold(preset):
    config = Config.preset(preset)
    reference = compared(config, *link(config, (2000, 1, 1, 0.03)))
    assert "guard open" in reference.met
    assert preset == "small" or all(np.any(getattr(reference, n)) for n in ("pa", "h_out", "blend"))
