"""Say what the signal's plain power does where coupling, or the IMFs' power, differs."""

from dataclasses import replace

from ..measures.power import Power
from ..sizes import Size
from .analysis import Analysis
from .cautions import FoundSize, caution
from .record import Finding
from .words import size_text

_CONFIDENCE = 0.95  # of the intervals at one finding together


def note_power_of_pair(
    analysis: Analysis, finding: Finding, size: FoundSize
) -> Finding:
    """Add whether power differs in either channel, in a finding's band and times."""
    channels = analysis.setup.rows.channels_of(size.region.rows[0])
    confidence = 1 - (1 - _CONFIDENCE) / len(channels)
    sizes = {name: _plain_size(analysis, name, size, confidence) for name in channels}
    places = " and ".join(
        f"{_text(analysis, s)} at {name}" for name, s in sizes.items()
    )
    differs = any(plain.low > 0 or plain.high < 0 for plain in sizes.values())
    note = f"Power does not differ clearly there: the same comparison gives {places}."
    if differs:
        note = (
            f"Power differs there too: the same comparison gives {places}. A rhythm that "
            f"stands out more from the noise can change {size.source.measure.noun} by itself."
        )
    return replace(finding, notes=[*finding.notes, note], power_differs=differs)


def confirm_in_signal(analysis: Analysis, finding: Finding, size: FoundSize) -> Finding:
    """Caution against a change in the IMFs' power that their sum does not bear out."""
    plain = _plain_size(analysis, finding.peak_channel, size, _CONFIDENCE)
    sign = size.test_sign or 1
    if min(sign * plain.low, sign * plain.high) > 0:
        return finding
    reason = (
        "the power of the undecomposed signal does not clearly show this effect: it gives "
        f"{_text(analysis, plain)}. A decomposition can move a change to another frequency "
        "or time, so do not rely on this place."
    )
    return replace(
        finding, caution=caution(analysis, size, reason), power_differs=False
    )


def _plain_size(
    analysis: Analysis, channel: str, size: FoundSize, confidence: float
) -> Size:
    assert analysis.signal_power is not None
    return analysis.signal_power.size(channel, size.region, size.weights, confidence)


def _text(analysis: Analysis, size: Size) -> str:
    value = size_text(size.value, Power(), analysis.steps.adjustments.slopes)
    low, high = (f"{float(f'{end:.2g}'):+g}" for end in (size.low, size.high))
    return f"{value} ({low} to {high})"
