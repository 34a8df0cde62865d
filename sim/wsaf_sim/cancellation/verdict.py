"""One judgement of a run, from which the figure, its explanation and the warnings all follow."""

from dataclasses import dataclass

from . import fits
from .diagnosis import Diagnosis
from .harm import Harm, harm_in
from .hindsight.findings import Findings
from .levels import decibels
from .measurement import Measurement

_LITTLE_DB = 1.0
_CHANCE_DB = 0.05  # by which the wanted signal may happen to match the distortion
_PROOF_DB = 0.2  # a fall that proves distortion, where nothing else can have caused it
_WORSE_SINR_DB = 0.3
_WORSE_POWER_DB = 0.02  # which costs 7 dB of SINR at an SNR of 30 dB
_PORT_LOSS_DB = 0.1
_SETTLING = 20_000  # samples

_BYPASS = "bypass the core for such a signal, or try another preset"
_EATS = "the core seems to eat into a narrow wanted signal"
_NO_ONE_DELAY = (
    "Rx follows Tx at no one delay, as with tones, so the two are taken as aligned; a wanted "
    "signal at the beat frequency of tones cannot be told from their distortion"
)


@dataclass(frozen=True)
class Verdict:
    cancellation_db: float | None
    """None if no distortion was found."""
    text: str
    warnings: list[str]
    findings: Findings | None


def judge(
    measured: Measurement, diagnosis: Diagnosis, findings: Findings | None, *, warned: bool
) -> Verdict:
    """`warned` says whether there have been warnings already. `findings` change only the words."""
    fall = measured.fall_db(drifting=diagnosis.drifting)
    rounded = measured.before.settled_power > 0 and measured.port_loss_db() > _PORT_LOSS_DB
    harm = Harm() if rounded or diagnosis.wanted_fits else harm_in(diagnosis)
    figure = fall - float(decibels(1 + harm.eaten))
    if diagnosis.wanted_fits and measured.intact_fall_db() < fall - _CHANCE_DB:
        figure = measured.intact_fall_db()
    worse, harm_warnings = _how_worse(measured, diagnosis, harm, fall, rounded)
    if worse:
        figure = min(figure, 0.0)

    found = diagnosis.delay_stands_out or (
        not harm.likely and (diagnosis.follows_envelope or _proves_distortion(figure, diagnosis))
    )
    warnings = [
        *_on_the_delay(diagnosis, found),
        *diagnosis.warnings(found=found),
        *harm_warnings,
    ]
    eats = findings is not None and "harm" in findings.causes and not worse
    if findings and harm.likely:
        findings = findings.with_harm()
    if eats and not diagnosis.wanted_fits:
        warnings.append(f"with hindsight, {_EATS}; give --wanted to measure the harm")
    if rounded:
        warnings.append(
            "the ports round or clip the output, so the cancellation is a lower bound, and a fall "
            "in power or a rise in SINR may be mere attenuation; check the Rx gain, or widen "
            "formats.y and formats.e"
        )
    if not found:
        text = "none: no distortion in Rx correlates with Tx"
        worse = _EATS if eats else worse
        return Verdict(None, f"{text}, and {worse}" if worse else text, warnings, findings)
    text = f"{round(figure, 1) + 0:.1f} dB in {measured.settled_part}"
    if worse:
        text += f": {worse}"
    elif fall - figure > 2 * _CHANCE_DB:
        may = "came" if diagnosis.wanted_fits else "may have come"
        text += f", not counting {fall - figure:.1f} dB that {may} out of the wanted signal"
    elif eats:
        text += f": {_EATS}"
    elif figure < _LITTLE_DB:
        text += f": {_why_little(diagnosis, findings, warned or bool(warnings))}"
    return Verdict(figure, text, warnings, findings)


def _proves_distortion(figure: float, diagnosis: Diagnosis) -> bool:
    """The core finds what a fit to the envelope cannot, such as the envelope that a path makes."""
    return figure > _PROOF_DB and len(diagnosis.y) >= fits.MIN_SAMPLES and not diagnosis.drifting


def _how_worse(
    measured: Measurement, diagnosis: Diagnosis, harm: Harm, fall: float, rounded: bool
) -> tuple[str | None, list[str]]:
    """If the output is worse than Rx: a few words for the verdict, and the warning."""
    sure = "the output is worse than Rx"
    if len(diagnosis.y) < fits.MIN_SAMPLES:
        return None, []
    if diagnosis.wanted_fits:
        before, after = measured.sinr_db()
        if after < before - _WORSE_SINR_DB:
            why = f"the core damages a wanted signal that is narrow or very strong, so {_BYPASS}"
            why = "see the warning on the ports" if rounded else why
            return sure, [f"{sure}: the SINR falls from {before:.1f} to {after:.1f} dB; {why}"]
    elif harm.likely:
        return "the output may be worse than Rx", [
            "the output may be worse than Rx: the core seems to damage a narrow signal that Tx "
            f"did not cause; give --wanted to measure the harm, and {_BYPASS}"
        ]
    elif fall < -_WORSE_POWER_DB and not rounded:
        return sure, [
            f"{sure}: it has {-fall:.2f} dB more power, which can cost a strong wanted signal "
            f"much of its SINR; give --wanted to measure the harm, and {_BYPASS}"
        ]
    return None, []


def _on_the_delay(diagnosis: Diagnosis, found: bool) -> list[str]:
    if not diagnosis.delay_assumed:
        return []
    if found:
        return [_NO_ONE_DELAY]
    return [diagnosis.survey.no_delay_warning]


def _why_little(diagnosis: Diagnosis, findings: Findings | None, warned: bool) -> str:
    """A small share of Rx may still be all that limits the SINR of a strong wanted signal."""
    if len(diagnosis.survey.rx) < _SETTLING:
        return f"the core needs about {_SETTLING:,} samples to settle"
    share = diagnosis.envelope_share_of_all
    amount = f"about {share:.0%}" if share >= 0.01 else "under 1%"
    follows = f"{amount} of Rx's power follows the Tx envelope"
    if warned:
        return f"{follows}; see the warnings"
    return follows if findings else f"{follows}; --diagnose tells what is left, and why"
