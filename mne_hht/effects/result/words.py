"""The summary: what was found, in a few sentences."""

from collections.abc import Sequence

from ..._utils.messages import list_some
from ..._utils.phrases import capital, p_text
from ..measures.measure import Measure
from .record import Finding, Sensitivity, Setup, Steps, ViewResult

_MANY_CHANNELS = 8  # from which an effect in most of them is called broad
_BRIEF_SHARE = 0.8  # of the window; the time of a longer effect says nothing
_MOST_CAUTIONS, MOST_OTHERS = 3, 3  # that a summary spells out


def summarise(
    setup: Setup,
    steps: Steps,
    views: dict[str, ViewResult],
    findings: list[Finding],
    sensitivity: Sensitivity | None,
) -> str:
    """Describe the best of the findings, and count the others."""
    significant = [finding for finding in findings if finding.significant]
    if not significant:
        has_clusters = next(iter(views.values())).resolves_frequency
        sentences = _nothing(setup, steps, findings, sensitivity, has_clusters)
        return " ".join([*sentences, *steps.warnings])
    best, *others = significant
    is_resolved = views[best.view].resolves_frequency
    corrected = f"corrected over all {setup.rows.noun}s"
    if is_resolved:
        corrected += ", frequencies, times and views"
    elif len(views[best.view].times) > 1:
        corrected += " and times"
    sentences = [
        f"{capital(best.claim)} ({p_text(best.p_value)}, {corrected}).",
        *_place(setup, steps, best, is_resolved),
        *best.notes,
    ]
    if beyond := _beyond(setup, steps, best):
        sentences.append(
            f"It lies at the band's edge, and may come from beyond it, {beyond}."
        )
    if steps.margins.seen is None and steps.margins.is_window_given:
        sentences.append(
            "The IMFs were made from more than the tested times, so an effect outside those "
            "can spread into them."
        )
    cautions = list_cautions(significant)
    if best.caution:
        sentences.append(cautions.pop(0))
    if others:
        sentences.append(_others(setup, steps, others, is_resolved))
    return " ".join([*sentences, *cautions, *steps.warnings])


def claim(setup: Setup, steps: Steps, finding: Finding) -> str:
    """Say what differs, and in which direction."""
    term, what = steps.adjustments.tested, _quantity(setup, finding)
    higher, rises = ("higher", "rises") if finding.sign > 0 else ("lower", "falls")
    if not term:
        assert setup.extent.baseline is not None
        if finding.peak_time < setup.extent.baseline[0]:
            return f"{what} is {higher} than in the later baseline"
        return f"{what} {rises} from the baseline"
    if len(term) > 1:
        text = f"the effect of {term[0]} on {what} depends on {' and '.join(term[1:])}"
    elif steps.adjustments.slopes:
        text = f"{what} {rises} with {term[0]}"
    else:
        first, second = map(repr, finding.compared[0])
        if finding.rhythms:
            text = f"a rhythm is {_faster(finding)} in {first} than in {second}"
        elif setup.test.statistic == "F":
            text = (
                f"{what} differs between {_levels(setup)}, and is highest in {first} and "
                f"lowest in {second}"
            )
        else:
            text = f"{what} is {higher} in {first} than in {second}"
    return text + _held(setup, steps)


def list_cautions(findings: Sequence[Finding]) -> list[str]:
    """Return the cautions of the best findings that have one."""
    return [finding.caution for finding in findings if finding.caution][:_MOST_CAUTIONS]


def size_text(size: float, measure: Measure, slopes: Sequence[str]) -> str:
    """Write a size with its sign and its unit."""
    return ("-" if size < 0 else "+") + _amount(abs(size), measure, slopes)


def per_unit_of(slopes: Sequence[str]) -> str:
    """Return what follows the unit of a size, for the term's variables that are numbers."""
    return "".join(f" per unit of {name}" for name in slopes)


def _nothing(
    setup: Setup,
    steps: Steps,
    findings: list[Finding],
    sensitivity: Sensitivity | None,
    has_clusters: bool,
) -> list[str]:
    term, slopes = steps.adjustments.tested, steps.adjustments.slopes
    what = _quantity(setup)
    if not term:
        sought = f"change in {what} from the baseline"
    elif len(term) > 1:
        sought = f"interaction of {' and '.join(term)} in {what}"
    elif slopes:
        sought = f"relation of {what} to {term[0]}"
    else:
        sought = f"difference in {what} between {_levels(setup)}"
    if findings:
        nearest = f"the smallest {p_text(findings[0].p_value)}"
    else:
        nearest = "no cluster" if has_clusters else "nothing came near"
    sentences = [f"No significant {sought} was found{_held(setup, steps)} ({nearest})."]
    if 1 / setup.test.n_permutations > setup.test.alpha:
        if steps.is_exhaustive:
            cause = f"so few {setup.unit_noun}"
        else:
            cause = f"only {setup.test.n_permutations} permutations"
        sentences.append(f"With {cause}, none could have been.")
    elif sensitivity:
        size, hz, seconds = sensitivity
        sentences.append(
            f"An effect of about {_amount(size, setup.measure, slopes)} in one "
            f"{setup.rows.noun}, over {hz:.2g} Hz and {seconds:.2g} s, would probably have "
            "been found; a smaller one may have been missed."
        )
    elif findings:
        sentences.append(
            "Only a very large or widespread effect would have been found."
        )
    if setup.measure.blind_spot:
        sentences.append(setup.measure.blind_spot)
    return sentences


def _place(
    setup: Setup, steps: Steps, finding: Finding, is_resolved: bool
) -> list[str]:
    """Say where an effect is, and over what its size was taken."""
    at, measure = finding.peak_channel, setup.measure.of_view(finding.view)
    slopes = steps.adjustments.slopes
    if finding.rhythms:
        first, second = finding.rhythms
        amount = _amount(abs(finding.size), measure, slopes)
        return [
            f"At {at} it is {_faster(finding)} by about {amount}: {first:.1f} against "
            f"{second:.1f} Hz."
        ]
    size = size_text(finding.size, measure, slopes)
    has_many = len(steps.adjustments.tested) > 1 or setup.test.statistic == "F"
    if has_many and finding.compared:
        factors = [f"{first!r} minus {second!r}" for first, second in finding.compared]
        size += f" ({', for '.join(factors)})"
    if measure.is_frequency:
        return [
            f"The effect is strongest at {at}, with about {size}; a change of power in "
            "or beside that band could cause it, as could one of frequency."
        ]
    if setup.is_relative:
        size += f", relative to each subject's overall {measure.noun}"

    sentences, subject = [], "The effect"
    if breadth := _breadth(setup, finding):
        sentences.append(f"The effect is broad: it spans {' and '.join(breadth)}.")
        subject = "It"
    peak = (
        [] if finding.is_broad or not is_resolved else [f"{finding.peak_freq:.3g} Hz"]
    )
    if _is_brief(steps, finding):
        peak.append(f"{finding.peak_time:.2f} s")
    near = f", near {' and '.join(peak)}" if peak else ""
    sentences.append(
        f"{subject} is strongest at {at}{near}. Averaged there over {_band(finding)} and "
        f"{finding.tmin:.2f} to {finding.tmax:.2f} s, it is about {size}; a size that is "
        "read where an effect was found can be too large."
    )
    if setup.extent.baseline and finding.compared:
        sentences.append("A fall from the baseline counts as a negative change.")
    if finding.largest:
        sentences.append(
            f"In that band and time, the mean change is largest at {finding.largest.row}, "
            f"near {finding.largest.freq:.3g} Hz."
        )
    return sentences


def _breadth(setup: Setup, finding: Finding) -> list[str]:
    """Return the ways in which an effect is broad: in frequency, and on the head."""
    breadth = [f"about {_band(finding)}"] if finding.is_broad else []
    n_listed, n_rows = len(finding.channels), len(setup.rows.names)
    if n_listed >= _MANY_CHANNELS and 2 * n_listed > n_rows:
        breadth.append(f"{n_listed} of the {n_rows} {setup.rows.noun}s")
    return breadth


def _is_brief(steps: Steps, finding: Finding) -> bool:
    return finding.tmax - finding.tmin <= _BRIEF_SHARE * steps.margins.duration


def _beyond(setup: Setup, steps: Steps, finding: Finding) -> str | None:
    """Say how far beyond a limit that the user set an effect at that limit may lie."""
    if finding.rhythms or not steps.margins.is_filtered:
        return None
    fmin, fmax, margins = setup.extent.fmin, setup.extent.fmax, steps.margins
    # It peaks within half a margin of the limit, or tells nothing of where in its band.
    is_anywhere = setup.measure.of_view(finding.view).is_frequency
    is_low = is_anywhere or 2 * (finding.peak_freq - fmin) < fmin - margins.stop_below
    is_high = is_anywhere or 2 * (fmax - finding.peak_freq) < margins.stop_above - fmax
    if margins.is_fmin_given and finding.fmin <= fmin and is_low:
        return f"down to {margins.stop_below:.3g} Hz"
    if margins.is_fmax_given and finding.fmax >= fmax and is_high:
        return f"up to {margins.stop_above:.3g} Hz"
    return None


def _others(
    setup: Setup, steps: Steps, others: list[Finding], is_resolved: bool
) -> str:
    listed = [
        f"{_briefly(setup, steps, finding)} {_where(setup, steps, finding, is_resolved)}"
        for finding in others[:MOST_OTHERS]
    ]
    if len(others) > MOST_OTHERS:
        listed.append(f"and {len(others) - MOST_OTHERS} more")
    are = (
        "A second effect is" if len(others) == 1 else f"{len(others)} more effects are"
    )
    return f"{are} significant: {'; '.join(listed)}."


def _where(setup: Setup, steps: Steps, finding: Finding, is_resolved: bool) -> str:
    hz = (
        f"from {_band(finding)}"
        if finding.is_broad
        else f"near {finding.peak_freq:.3g} Hz"
    )
    if beyond := _beyond(setup, steps, finding):
        hz += f" (or {beyond})"
    when = f", around {finding.peak_time:.2f} s" if _is_brief(steps, finding) else ""
    place = (
        f"{hz} at {finding.peak_channel}"
        if is_resolved
        else f"at {finding.peak_channel}"
    )
    power = ""
    if setup.measure.of_pairs and finding.power_differs:
        power = " (where power differs too)"
    elif not setup.measure.of_pairs and finding.power_differs is False:
        power = " (which the undecomposed signal does not clearly show)"
    return place + when + power


def _briefly(setup: Setup, steps: Steps, finding: Finding) -> str:
    if finding.rhythms:
        return f"a {_faster(finding)} rhythm"
    if setup.test.statistic == "F" or len(steps.adjustments.tested) > 1:
        return "one"
    what = _noun(setup, setup.measure.of_view(finding.view))
    if setup.compares_changes:
        what = f"change in {what}"
    if finding.compared:
        return f"higher {what}" if finding.sign > 0 else f"lower {what}"
    return f"a rise in {what}" if finding.sign > 0 else f"a fall in {what}"


def _faster(finding: Finding) -> str:
    return "faster" if finding.sign > 0 else "slower"


def _band(finding: Finding) -> str:
    return f"{finding.fmin:.3g} to {finding.fmax:.3g} Hz"


def _noun(setup: Setup, measure: Measure) -> str:
    is_relative = setup.is_relative and measure.is_amplitude
    return f"relative {measure.noun}" if is_relative else measure.noun


def _quantity(setup: Setup, finding: Finding | None = None) -> str:
    measure = setup.measure.of_view(finding.view) if finding else setup.measure
    what = _noun(setup, measure)
    if finding and measure.is_frequency:
        what = f"the {what} from {_band(finding)}"
    return f"the change in {what} from the baseline" if setup.compares_changes else what


def _held(setup: Setup, steps: Steps) -> str:
    text, blocks = "", setup.contrast.blocks
    if steps.adjustments.weighs_blocks:
        text = f", with each {blocks} weighing the same"
    elif blocks:
        text = f", within each {blocks}"
    if held := steps.adjustments.held:
        text += f", with {' and '.join(held)} held constant"
    return text


def _levels(setup: Setup) -> str:
    *names, last = map(repr, setup.contrast.cells)
    return f"{list_some(names, 6)} and {last}"


def _amount(size: float, measure: Measure, slopes: Sequence[str]) -> str:
    number = f"{size:.1f}" if size >= 1 else f"{size:.2g}"
    return f"{number} {measure.spelled_unit or measure.unit}{per_unit_of(slopes)}"
