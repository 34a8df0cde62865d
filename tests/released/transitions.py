"""What the stimulus must make the core do, told from its traced signals."""

import numpy as np

SIGNALS = (
    *("adapt", "bypass", "clear", "excess", "halve", "index", "learn", "tick", "gear", "rescale"),
    *("subtract", "evidence", "evidence_cap", "rx_peak", "replica"),
    *("idle", "doubt", "limited", "verdict_late", "restart"),
    *("pa_step", "forget_filter", "settling", "uncertainty_next", "colour", "toll", "faded"),
)


def met(t, tables):
    """For each transition that this configuration has, whether it happened."""
    structure = tables["structure"]
    segments = structure["control_points"] - {"linear": 1, "quadratic": 2}[structure["spline"]]
    events = {
        "freeze": t["adapt"] == 0,
        "bypass": t["bypass"],
        "clear": t["clear"] & t["restart"],
        "the limiter fires": t["halve"],
        "the limiter holds off": (t["excess"] >= 0) & (t["adapt"] > t["halve"]),
        "the limiter is frozen": (t["excess"] >= 0) & (t["adapt"] == 0),
        "the notch is switched off": t["notch"] == 0,
        "the clip counter counts": t["clip_count"],
        "the saturation counter counts": t["saturation_count"],
        **{f"{name} changes": np.diff(t[name]) for name in ("mu", "tau", "xi", "rho", "notch")},
        **{f"segment {index}": t["index"] == index for index in range(segments)},
    }
    if structure["guard"]:
        events |= _of_the_additions(t, tables)
        events |= _for_a_radio(t) if structure.get("bin_steps") else _of_gears_and_bins(t, tables)
    else:
        events["the bin gains change"] = np.diff(t["bin_gain_log2"], axis=0)
    return {name: bool(np.any(happens)) for name, happens in events.items()}


def _of_the_additions(t, tables):
    time, formats = tables["time_constants"], tables["formats"]
    restarts, stays = (t["restart"] > t["clear"])[1:], t["restart"][1:] == 0
    verdict, ticks = t["verdict_late"][1:], t["tick"][1:] == 1
    replica = abs(t["replica"]).max(1) << formats["y"]["frac"]
    return {
        "Tx comes on": (np.diff(t["learn"]) > 0) & (t["adapt"][:-1] == 1),
        "Tx goes silent": (np.diff(t["learn"]) < 0) & (t["adapt"][1:] == 1),
        "q leaks and w is kept": t["rescale"] == 1,
        "w grows": t["rescale"] == 2,
        "w shrinks": t["rescale"] == 3,
        "the guard opens": np.diff(t["subtract"]) > 0,
        "the guard shuts": (np.diff(t["subtract"]) < 0) & stays,
        "the replica is held": replica > t["rx_peak"] << formats["replica"]["frac"],
        "the peak fades": np.diff(t["rx_peak"]) < 0,
        "evidence at its cap": (t["evidence"] == t["evidence_cap"]) & (t["evidence"] > 0),
        "evidence at its floor": (t["evidence"] == -2 * t["evidence_cap"]) & (t["evidence"] < 0),
        **{f"verdict {kind}": ticks & (verdict == kind) for kind in range(4)},
        "a restart when idle": restarts & (t["idle"][:-1] == 1 << time["restart"]),
        "a restart in doubt": restarts & (t["doubt"][:-1] == 2 << time["doubt"]),
        "a restart in ruin": restarts & ticks & (verdict == 3) & (t["limited"][:-1] == 0),
        "a restart by the limiter": restarts & ticks & (verdict < 3) & (t["limited"][:-1] == 1),
        "doubt is cleared": (np.diff(t["doubt"]) < 0) & stays,
    }


def _of_gears_and_bins(t, tables):
    # Only the benches' wider bin_size puts both ends of the range within reach.
    octaves = 15 if tables["formats"]["bin_size"]["width"] >= 10 else 10
    return {
        **{f"gear {gear}": t["gear"] == gear for gear in range(8)},
        "the gear drops": (np.diff(t["gear"]) < 0) & (t["restart"][1:] == 0),
        "the bin gains cover their range": np.ptp(t["bin_estimate"]) >= octaves,
    }


def _for_a_radio(t):
    pa_learns, uncertainty = t["pa_step"].any(1), t["uncertainty_next"]
    return {
        "the PA model learns": pa_learns,
        "the PA model rests": ~pa_learns & (t["learn"] == 1),
        "a restart clears the filter": t["forget_filter"],
        "a held filter outlasts a restart": t["restart"] > t["forget_filter"],
        **{f"settling {stage}": t["settling"] == stage for stage in range(8)},
        "an uncertainty halves": uncertainty < uncertainty.max() // 2,
        "the colour rises far": t["colour"] >= 16,
        "the colour falls to white": (np.diff(t["colour"]) < 0) & (t["colour"][1:] == 0),
        "the guard takes a toll": t["toll"],
        "evidence fades": t["faded"],
    }
