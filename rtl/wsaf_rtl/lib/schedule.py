"""Where the pipeline's registers go.

The weights' loop is a chain of steps. Its k_g registers are placed between them so that the slowest
stage is as fast as it can be. Every other loop is padded to the same length, so the placement
changes no integer, and the model does not know of it.
"""

from functools import cache

from wsaf_model.structure import Structure

# Ahead of the loop a register costs only latency, so each step has its own stage.
_FRONT = ("input", "partial_bins", "u")

# Each step of the loop, with its delay on an ECP5 in about nanoseconds, routing included.
_LOOP = {
    "w_tap": 1,
    "s_operands": 4,
    "s_products": 9,
    "s_groups": 7,
    "s_sums": 7,
    "s": 7,
    "r_products": 9,
    "r": 6,
    "index": 3,
    "q_tap": 6,
    "coefficients": 4,
    "slope_product": 9,
    "slope": 6,
    "phi_product": 11,
    "phi": 5,
    "replica": 6,
    "e": 5,
    "e_high": 5,
    "drive_products": 9,
    "drive_sum": 4,
    "drive_shift": 6,
    "drive": 6,
    "w_step_products": 9,
    "w_step": 6,
    "dw_operands": 3,
    "dw_products": 9,
    "dw": 7,
    "w": 9,
}

# Each step, and the signals and steps off the weights' loop that keep pace with it.
_BESIDE = {
    "input": "x y adapt bypass clear mu tau xi rho notch bin_gain_log2",
    "partial_bins": "tx_level",
    "u": "learn",
    "w_tap": "phase tick u_size",
    "s_products": "bin_level bin_fast",
    "s_groups": "bin_size",
    "s_sums": "bin_estimate",
    "r_products": "excess",
    "r": "mu_s tau_mu halve hold_off",
    "index": "r_held nu",
    "q_tap": "ab_tap",
    "coefficients": "r_mean",
    "slope": "y_size nu_square chord trend_slope bend rescale r_centred",
    "phi_product": "rx_peak",
    "phi": "slope_power trend bend_mean",
    "replica": "dc idle doubt limited restart subtract_late verdict_late",
    "e": "norm_terms regulariser_late",
    "e_high": "e_before e_low e_mean",
    "drive_products": "out norm exponent e_centred",
    "drive_sum": "q_products q_exponent rx_exponent_late",
    "drive": "q_shift v_shift y_energy e_energy",
    "w_step_products": "q_step v rx_power error_power",
    "w_step": "gradient_products clip_count saturation_count limiter_count restart_count",
    "dw_operands": "slow_power evidence_cap rx_level power_bounds",
    "dw_products": "gradient_sums rising power_tests rx_exponent",
    "dw": "dq dab age evidence",
    "w": "gear regulariser subtract verdict",
}

# Each learnt state, and the step that reads it.
_READ_BY = {"w": "w_tap", "q": "q_tap", "ab": "ab_tap"}


class Schedule:
    """`schedule[name]`: how many samples after its own a step or signal is worked out."""

    def __init__(self, structure: Structure) -> None:
        stages = {name: stage for stage, name in enumerate(_FRONT)}
        names = iter(_LOOP)
        for offset, steps in enumerate(_split(tuple(_LOOP.values()), structure.k_g + 1)[1]):
            stages |= {next(names): len(_FRONT) + offset for _ in range(steps)}
        stages |= {name: stages[step] for step, names in _BESIDE.items() for name in names.split()}
        # A learnt state is listed at the stage that writes it.
        stages |= {state: stages[step] + structure.k_g for state, step in _READ_BY.items()}
        stages["q_address"] = max(stages["q"] - 1, stages["dq"])
        self._stages = stages

    def __getitem__(self, name: str) -> int:
        return self._stages[name]

    def shown(self, name: str) -> int:
        """The stage at which a signal has a sample's value. A state has it for the next sample."""
        return self[_READ_BY[name]] + 1 if name in _READ_BY else self[name]

    @property
    def latency(self) -> int:
        """Output n appears once input n + latency has been accepted."""
        return self["out"]

    def loop_stages(self) -> list[list[str]]:
        stages = sorted({self[step] for step in _LOOP})
        return [[step for step in _LOOP if self[step] == stage] for stage in stages]


@cache
def _split(delays: tuple[int, ...], stages: int) -> tuple[int, tuple[int, ...]]:
    """The cost and the steps per stage of the best split. A high power makes the slowest count."""
    if stages == 1:
        return sum(delays) ** 16, (len(delays),)
    options = []
    for steps in range(1, len(delays) - stages + 2):
        cost, rest = _split(delays[steps:], stages - 1)
        options.append((sum(delays[:steps]) ** 16 + cost, (steps, *rest)))
    return min(options)
