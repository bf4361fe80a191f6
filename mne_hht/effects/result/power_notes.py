"""Say what the signal's plain power does where coupling, or the IMFs' power, differs."""

from dataclasses import replace

from ..measures.power import Power
from ..sizes import Size
from .analysis import Analysis
from .cautions import FoundSize
from .record import Finding
from .words import size_text

_CONFIDENCE = 0.95  # of the intervals at one finding together


def beside_signal_power(
    analysis: Analysis, finding: Finding, size: FoundSize
) -> Finding:
    """Return a significant finding with a note or a caution, if it needs one."""
    measure, power = size.source.measure, analysis.signal_power
    is_of_imfs = bool(analysis.steps.decompositions) and measure.is_amplitude
    if power is None or not (measure.of_pairs or is_of_imfs):
        return finding
    channels = analysis.setup.rows.channels_of(size.region.rows[0])
    confidence = 1 - (1 - _CONFIDENCE) / len(channels)
    sizes = [
        power.size(name, size.region, size.weights, confidence) for name in channels
    ]
    texts = [_with_interval(analysis, of_channel) for of_channel in sizes]
    if measure.of_pairs:
        differs = any(of_channel.low > 0 or of_channel.high < 0 for of_channel in sizes)
        places = " and ".join(
            f"{t} at {name}" for t, name in zip(texts, channels, strict=True)
        )
        note = (
            f"Power does not differ clearly there: the same comparison gives {places}."
        )
        if differs:
            note = (
                f"Power differs there too: the same comparison gives {places}. A rhythm that "
                f"stands out more from the noise can change {measure.noun} by itself."
            )
        return replace(finding, notes=[*finding.notes, note], power_differs=differs)
    (plain,), sign = sizes, size.test_sign or 1
    if min(sign * plain.low, sign * plain.high) > 0:
        return finding
    return replace(
        finding,
        caution=finding.caution
        or f"At {channels[0]}, from {finding.fmin:.3g} to {finding.fmax:.3g} Hz, the power of "
        f"the undecomposed signal does not clearly show this effect: it gives {texts[0]}. A "
        "decomposition can move a change to another frequency or time, so do not rely on "
        "this place.",
    )


def _with_interval(analysis: Analysis, size: Size) -> str:
    value = size_text(size.value, Power(), analysis.steps.adjustments.slopes)
    return f"{value} ({size.low:+.2g} to {size.high:+.2g})"
