"""The summary: what was found, in a few sentences."""

from typing import Any

from .._utils.messages import list_some
from .analysis import Analysis
from .sensitivity import Sensitivity

_NOUNS = {"power": "power", "itc": "inter-trial coherence", "coherence": "coherence"}
_MANY_CHANNELS = 8  # from which an effect in most of them is called widespread
MOST_CAUTIONS = 3


def summarise(
    analysis: Analysis, rows: list[dict[str, Any]], sensitivity: Sensitivity | None
) -> str:
    """Describe the best of the table's ``rows``, and count the others."""
    significant = [row for row in rows if row["significant"]]
    if not significant:
        return " ".join([*_nothing(analysis, rows, sensitivity), *analysis.doubts])
    best, *others = significant
    corrected = f"corrected over all {_what(analysis)}s, frequencies, times and views"
    sentences = [
        f"{_capital(claim(analysis, best))} ({p_text(best['p_value'])}, {corrected}).",
        *_place(analysis, best),
    ]
    if beyond := _beyond(analysis, best):
        sentences.append(
            f"It lies at the band's edge, and may come from beyond it, {beyond}."
        )
    cautions = [row["caution"] for row in significant if row["caution"]][:MOST_CAUTIONS]
    if best["caution"]:
        sentences.append(cautions.pop(0))
    if others:
        listed = (
            f"{_brief(analysis, row)} {_where(analysis, row)}" for row in others[:3]
        )
        rest = f"; and {len(others) - 3} more" if len(others) > 3 else ""
        are = (
            "A second effect is"
            if len(others) == 1
            else f"{len(others)} more effects are"
        )
        sentences.append(f"{are} significant: {'; '.join(listed)}{rest}.")
    return " ".join([*sentences, *cautions, *analysis.doubts])


def p_text(p_value: float) -> str:
    """Write a p-value with two digits, or more if it would round to 0.05."""
    text = f"{p_value:.2g}"
    return f"p = {p_value:.3g}" if text == "0.05" else f"p = {text}"


def size_text(size: float, unit: str) -> str:
    """Write a size with its sign and its unit."""
    return f"{'-' if size < 0 else '+'}{_number(abs(size))} {_spell(unit)}"


def unit_of(analysis: Analysis, view: str) -> str:
    """Return the unit of a size in a view."""
    base = "dB" if analysis.question.measure == "power" else "PPC"
    slopes = "".join(f" per unit of {name}" for name in analysis.model.slopes)
    return ("Hz" if view == "frequency" else base) + slopes


def claim(analysis: Analysis, row: dict[str, Any]) -> str:
    """Say what differs, and in which direction."""
    term, up, pairs = analysis.model.tested, row["sign"] > 0, row["compared"]
    what = _quantity(analysis, row)
    if row["rhythms"]:
        text = f"a rhythm is {_pace(row)} in {pairs[0][0]!r} than in {pairs[0][1]!r}"
        return text + _held(analysis)
    if not term:
        assert analysis.scope.baseline is not None
        if row["peak_time"] < analysis.scope.span(analysis.scope.baseline)[0]:
            return f"{what} is {'higher' if up else 'lower'} than in the later baseline"
        return f"{what} {'rises' if up else 'falls'} from the baseline"
    if len(term) > 1:
        text = f"the effect of {term[0]} on {what} depends on {' and '.join(term[1:])}"
    elif not pairs:
        text = f"{what} {'rises' if up else 'falls'} with {term[0]}"
    else:
        first, second = pairs[0]
        text = (
            f"{what} is {'higher' if up else 'lower'} in {first!r} than in {second!r}"
        )
        if analysis.design.name == "F":
            text = f"{what} differs between {_levels(analysis)}, and is highest in "
            text += f"{first!r} and lowest in {second!r}"
    return text + _held(analysis)


def _nothing(
    analysis: Analysis, rows: list[dict[str, Any]], sensitivity: Sensitivity | None
) -> list[str]:
    term, what = analysis.model.tested, _quantity(analysis)
    if not term:
        sought = f"change in {what} from the baseline"
    elif len(term) > 1:
        sought = f"interaction of {' and '.join(term)} in {what}"
    elif analysis.model.slopes:
        sought = f"relation of {what} to {term[0]}"
    else:
        sought = f"difference in {what} between {_levels(analysis)}"
    smallest = f"the smallest {p_text(rows[0]['p_value'])}" if rows else "no cluster"
    sentences = [f"No significant {sought} was found{_held(analysis)} ({smallest})."]
    count = len(analysis.design.arrangements)
    if 1 / count > analysis.question.alpha:
        cause = f"only {count} permutations"
        if count < analysis.question.n_permutations:  # the data allow no more
            cause = (
                f"so few {'subjects' if 'subjects' in analysis.record else 'trials'}"
            )
        sentences.append(f"With {cause}, none could have been.")
    elif sensitivity:
        size, hz, seconds = sensitivity
        sentences.append(
            f"An effect of about {_number(size)} {_spell(unit_of(analysis, ''))} in one "
            f"{_what(analysis)}, over {hz:.2g} Hz and {seconds:.2g} s, would probably have "
            "been found; a smaller one may have been missed."
        )
    elif rows:
        sentences.append(
            "Only a very large or widespread effect would have been found."
        )
    return sentences


def _place(analysis: Analysis, row: dict[str, Any]) -> list[str]:
    """Say where an effect is, and over what its size was taken."""
    at, size = row["peak_channel"], size_text(row["size"], row["unit"])
    if row["rhythms"]:
        first, second = row["rhythms"]
        return [
            f"At {at} it is {_pace(row)} by about {size[1:]}: {first:.1f} against "
            f"{second:.1f} Hz."
        ]
    if len(analysis.model.tested) > 1 and row["compared"]:
        factors = [f"{first!r} minus {second!r}" for first, second in row["compared"]]
        size += f" ({', for '.join(factors)})"
    if row["view"] == "frequency":
        return [
            f"The effect is strongest at {at}, with about {size}; a change of power in "
            "or beside that band could cause it, as could one of frequency."
        ]
    band = f"{row['fmin']:.3g} to {row['fmax']:.3g} Hz"
    sentences, breadth = [], [f"about {band}"] if row["is_broad"] else []
    n_listed, n_rows = len(row["channels"]), len(analysis.rows.names)
    if n_listed >= _MANY_CHANNELS and 2 * n_listed > n_rows:
        breadth.append(f"{n_listed} of the {n_rows} {_what(analysis)}s")
    if breadth:
        sentences.append(f"The effect is broad: it spans {' and '.join(breadth)}.")
    peak = [] if row["is_broad"] else [f"{row['peak_freq']:.3g} Hz"]
    if _is_brief(analysis, row):
        peak.append(f"{row['peak_time']:.2f} s")
    near = f", near {' and '.join(peak)}" if peak else ""
    if analysis.steps.is_relative:
        size += ", relative to each subject's overall power"
    sentences.append(
        f"{'It' if breadth else 'The effect'} is strongest at {at}{near}. Averaged there "
        f"over {band} and {row['tmin']:.2f} to {row['tmax']:.2f} s, it is about {size}; a "
        "size that is read where an effect was found can be too large."
    )
    if analysis.scope.baseline and row["compared"]:
        sentences.append("A fall from the baseline counts as a negative change.")
    if row["largest"]:
        channel, freq = row["largest"]
        sentences.append(
            f"In that band and time, the mean change is largest at {channel}, near "
            f"{freq:.3g} Hz."
        )
    return sentences


def _is_brief(analysis: Analysis, row: dict[str, Any]) -> bool:
    """Say whether an effect leaves out enough of the window for its time to matter."""
    window = len(analysis.scope.window) / analysis.scope.band.sfreq
    return row["tmax"] - row["tmin"] <= 0.8 * window


def _beyond(analysis: Analysis, row: dict[str, Any]) -> str | None:
    """Say how far beyond a limit that the user set an effect at that limit may lie."""
    band, limits = analysis.scope.band, analysis.question.limits
    is_shift = row["view"] == "frequency"  # which tells nothing of where in its band
    if row["rhythms"]:
        return None
    is_low = (
        is_shift or 2 * (row["peak_freq"] - band.fmin) < band.fmin - band.stop_below
    )
    if limits.fmin is not None and row["fmin"] <= band.fmin and is_low:
        return f"down to {band.stop_below:.3g} Hz"
    is_high = (
        is_shift or 2 * (band.fmax - row["peak_freq"]) < band.stop_above - band.fmax
    )
    if limits.fmax is not None and row["fmax"] >= band.fmax and is_high:
        return f"up to {band.stop_above:.3g} Hz"
    return None


def _where(analysis: Analysis, row: dict[str, Any]) -> str:
    hz = f"near {row['peak_freq']:.3g} Hz"
    if row["is_broad"]:
        hz = f"from {row['fmin']:.3g} to {row['fmax']:.3g} Hz"
    if beyond := _beyond(analysis, row):
        hz += f" (or {beyond})"
    when = f", around {row['peak_time']:.2f} s" if _is_brief(analysis, row) else ""
    return f"{hz} at {row['peak_channel']}{when}"


def _brief(analysis: Analysis, row: dict[str, Any]) -> str:
    if row["rhythms"]:
        return f"a {_pace(row)} rhythm"
    if analysis.design.name == "F" or len(analysis.model.tested) > 1:
        return "one"
    is_pace = row["view"] == "frequency"
    what = "mean frequency" if is_pace else _noun(analysis)
    if analysis.scope.baseline and analysis.model.tested:
        what = f"change in {what}"
    words = ("higher", "lower") if row["compared"] else ("a rise in", "a fall in")
    return f"{words[row['sign'] < 0]} {what}"


def _pace(row: dict[str, Any]) -> str:
    return "faster" if row["sign"] > 0 else "slower"


def _noun(analysis: Analysis) -> str:
    noun = _NOUNS[analysis.question.measure]
    return f"relative {noun}" if analysis.steps.is_relative else noun


def _quantity(analysis: Analysis, row: dict[str, Any] | None = None) -> str:
    what = _noun(analysis)
    if row is not None and row["view"] == "frequency":
        what = f"the mean frequency from {row['fmin']:.3g} to {row['fmax']:.3g} Hz"
    if analysis.scope.baseline and analysis.model.tested:
        return f"the change in {what} from the baseline"
    return what


def _held(analysis: Analysis) -> str:
    held, blocks = analysis.steps.held, analysis.steps.blocks
    text = f", within each {blocks}" if blocks else ""
    if analysis.steps.weighs_blocks:
        text = f", with each {blocks} weighing the same"
    return text + (f", with {' and '.join(held)} held constant" if held else "")


def _levels(analysis: Analysis) -> str:
    *names, last = map(repr, analysis.model.cells()[0])
    return f"{list_some(names, 6)} and {last}"


def _what(analysis: Analysis) -> str:
    return "pair" if analysis.rows.ends.size else "channel"


def _spell(unit: str) -> str:
    return unit.replace("PPC", "in pairwise phase consistency", unit.startswith("PPC"))


def _number(value: float) -> str:
    return f"{value:.1f}" if value >= 1 else f"{value:.2g}"


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
