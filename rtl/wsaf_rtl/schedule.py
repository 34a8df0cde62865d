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
    "s_operands": 3,
    "s_products": 8,
    "s_groups": 5,
    "s_sums": 5,
    "s": 5,
    "r_products": 8,
    "r": 4,
    "index": 2,
    "q_tap": 5,
    "coefficients": 3,
    "slope_product": 8,
    "slope": 4,
    "phi_product": 10,
    "phi": 4,
    "replica": 4,
    "e": 3,
    "e_high": 3,
    "drive_products": 8,
    "drive_sum": 3,
    "drive": 6,
    "w_step_products": 8,
    "w_step": 3,
    "dw_operands": 3,
    "dw_products": 8,
    "dw": 4,
    "w": 4,
}

# Each step, and the signals off the weights' loop that keep pace with it.
_BESIDE = {
    "input": "x y adapt bypass clear mu tau xi rho notch bin_gain_log2",
    "partial_bins": "tx_level",
    "u": "learn",
    "w_tap": "phase tick",
    "r_products": "excess",
    "r": "mu_s tau_mu halve hold_off",
    "index": "r_held nu",
    "q_tap": "ab_tap",
    "coefficients": "r_mean",
    "slope": "nu_square chord trend_slope bend rescale r_centred u_size",
    "phi": "slope_power trend bend_mean bin_level bin_fast",
    "replica": "dc regulariser_late subtract_late verdict_late idle doubt restart",
    "e": "bin_size",
    "e_high": "e_low",
    "drive_products": "out norm",
    "drive_sum": "exponent rx_exponent_late",
    "drive": "q_step y_energy e_energy bin_estimate",
    "w_step_products": "v rx_power error_power",
    "w_step": "clip_count saturation_count limiter_count restart_count",
    "dw_operands": "slow_power evidence_cap rx_level power_bounds",
    "dw_products": "dq dab rising power_tests age evidence rx_exponent",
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
