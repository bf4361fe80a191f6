"""The summary: what was found, in two or three sentences."""

from typing import Any

from .._mne.messages import list_some
from .analysis import Analysis
from .sensitivity import Sensitivity

_NOUNS = {"power": "power", "itc": "inter-trial coherence", "coherence": "coherence"}


def summarise(
    analysis: Analysis, rows: list[dict[str, Any]], sensitivity: Sensitivity | None
) -> str:
    """Describe the best of the table's ``rows``, and count the others."""
    significant = [row for row in rows if row["significant"]]
    if not significant:
        return " ".join(_nothing(analysis, rows, sensitivity))
    best, *others = significant
    corrected = f"corrected over all {_what(analysis)}s, frequencies, times and views"
    sentences = [
        f"{_capital(claim(analysis, best))} ({p_text(best['p_value'])}, {corrected}).",
        _place(analysis, best),
    ]
    if others:
        brief = (
            f"{_brief(analysis, row)} near {row['peak_freq']:.3g} Hz at {row['peak_channel']}"
            for row in others
        )
        are = (
            "A second effect is"
            if len(others) == 1
            else f"{len(others)} more effects are"
        )
        sentences.append(f"{are} significant: {list_some(brief, 3)}.")
    return " ".join([*sentences, *analysis.doubts])


def p_text(p_value: float) -> str:
    """Write a p-value with two digits, or more if it would round to 0.05."""
    text = f"{p_value:.2g}"
    return f"p = {p_value:.3g}" if text == "0.05" else f"p = {text}"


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
        return f"a rhythm is {_pace(row)} in {pairs[0][0]!r} than in {pairs[0][1]!r}"
    if not term:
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
    if 1 / len(analysis.design.arrangements) > analysis.question.alpha:
        sentences.append("With so few trials or subjects, none could have been.")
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


def _place(analysis: Analysis, row: dict[str, Any]) -> str:
    at, size = row["peak_channel"], f"{_number(abs(row['size']))} {_spell(row['unit'])}"
    if row["rhythms"]:
        first, second = row["rhythms"]
        return f"At {at} it is {_pace(row)} by about {size}: {first:.1f} against {second:.1f} Hz."
    if row["view"] == "frequency":
        return (
            f"The effect is strongest at {at}, with about {size}; a change of power within "
            "that band could cause it, as could one of frequency."
        )
    size = f"{'+' if row['size'] > 0 else '-'}{size}"
    if len(analysis.model.tested) > 1:
        factors = [f"{first!r} minus {second!r}" for first, second in row["compared"]]
        size += f" ({', for '.join(factors)})" if factors else ""
    lasts = (
        row["tmax"] - row["tmin"]
        > 0.8 * len(analysis.scope.window) / analysis.scope.band.sfreq
    )
    when = "" if lasts else f" and {row['peak_time']:.2f} s"
    return (
        f"The effect is strongest at {at}, near {row['peak_freq']:.3g} Hz{when}, where it "
        f"is about {size}; a size that is read where an effect was found can be too large."
    )


def _brief(analysis: Analysis, row: dict[str, Any]) -> str:
    if row["rhythms"]:
        return f"a {_pace(row)} rhythm"
    if analysis.design.name == "F" or len(analysis.model.tested) > 1:
        return "one"
    is_pace = row["view"] == "frequency"
    what = "mean frequency" if is_pace else _NOUNS[analysis.question.measure]
    words = ("higher", "lower") if row["compared"] else ("a rise in", "a fall in")
    return f"{words[row['sign'] < 0]} {what}"


def _pace(row: dict[str, Any]) -> str:
    return "faster" if row["sign"] > 0 else "slower"


def _quantity(analysis: Analysis, row: dict[str, Any] | None = None) -> str:
    what, has_baseline = (
        _NOUNS[analysis.question.measure],
        bool(analysis.scope.baseline),
    )
    if row is not None and row["view"] == "frequency":
        what = f"the mean frequency from {row['fmin']:.3g} to {row['fmax']:.3g} Hz"
    elif what == "power" and analysis.record.get("within") == [] and not has_baseline:
        what = "relative power"
    if has_baseline and analysis.model.tested:
        return f"the change in {what} from the baseline"
    return what


def _held(analysis: Analysis) -> str:
    held = [
        name for name in analysis.model.variables if name not in analysis.model.tested
    ]
    return f", with {' and '.join(held)} held constant" if held else ""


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
