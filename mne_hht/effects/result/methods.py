"""A paper's methods paragraph for the very analysis that was run."""

import mne

from ... import __version__
from ..._utils.messages import list_some
from ..._utils.references import references_in
from ...contrasts.words.map_methods import describe_decomposition
from ...design.conditions import CONDITION
from .record import Setup, Steps, ViewResult

_SCORES = {
    "excess": "a cluster's sum beyond the threshold",
    "mass": "a cluster's sum within one {row}",
    "peak": "the largest value",
    "pooled": "the root sum of squares over the {row}s",
}
_MOST_CELLS, _MOST_CHANNELS, _MOST_FILLED = 24, 32, 12  # that are listed by name


def describe_methods(setup: Setup, steps: Steps, views: list[ViewResult]) -> str:
    """Return the paragraph and, after an empty line, its references."""
    text = " ".join(
        [
            *_data(setup, steps),
            *_omissions(setup, steps),
            *_search(setup, steps),
            *_views(setup, steps, views),
            *_model(setup, steps),
            *_subjects(setup, steps),
            *_test(setup, steps, views),
            f"The analysis used find_effects of mne-hht {__version__} and MNE-Python "
            f"{mne.__version__} (Gramfort et al., 2013), with "
            f"measure={setup.measure.name!r} and rng={steps.rng}.",
        ]
    )
    return "\n".join([text, "", *references_in(text)])


def _data(setup: Setup, steps: Steps) -> list[str]:
    contrast, rows, term = setup.contrast, setup.rows, steps.adjustments.tested
    fewest, most = min(setup.n_trials), max(setup.n_trials)
    count = f"{fewest} trials" if fewest == most else f"{fewest} to {most} trials"
    if setup.group:
        count += f" from each of {len(setup.n_trials)} subjects"
    has_cells = term and not steps.adjustments.slopes
    is_within_subjects = setup.group is not None and setup.group.within
    if has_cells and not is_within_subjects:
        cells = zip(contrast.cells, contrast.counts, strict=True)
        count += f" ({list_some((f'{name}: {n}' for name, n in cells), _MOST_CELLS)})"
    rates = " or ".join(f"{rate:g}" for rate in setup.sfreqs)
    noun = f"{rows.noun}s" if len(rows.names) > 1 else rows.noun
    sentences = [
        f"We analysed {count}, sampled at {rates} Hz, in {len(rows.names)} {noun} "
        f"({list_some(rows.names, _MOST_CHANNELS)})."
    ]
    if steps.selections:
        sentences.append(
            f"The trials were those of {list_some(steps.selections, _MOST_CELLS)}."
        )
    if has_cells and is_within_subjects and term != (CONDITION,):
        sentences.append(
            f"The cells compared were {list_some(contrast.cells, _MOST_CELLS)}."
        )
    return sentences


def _omissions(setup: Setup, steps: Steps) -> list[str]:
    sentences = []
    if setup.n_incomplete:
        sentences.append(
            f"{setup.n_incomplete} trials lacked a value and were left out."
        )
    if steps.n_spared:
        sentences.append(
            f"{steps.n_spared} trials were left out, so that the cells had the same shares "
            "in all blocks."
        )
    if setup.group and setup.group.left_out:
        names = list_some(setup.group.left_out)
        sentences.append(f"Subjects without the data for it were left out ({names}).")
    if steps.projectors:
        where = " in some or all subjects" if setup.group else ""
        sentences.append(
            f"Projectors had been applied{where} ({list_some(steps.projectors)})."
        )
    if steps.channels_left_out:
        names = list_some(steps.channels_left_out, _MOST_CHANNELS)
        sentences.append(f"Bad or missing channels were left out ({names}).")
    if steps.filled:
        places = [f"{row} in {list_some(who, 3)}" for row, who in steps.filled.items()]
        if len(places) > _MOST_FILLED:
            places[_MOST_FILLED:] = ["and others"]
        sentences.append(
            f"Where a subject lacked a {setup.rows.noun} ({'; '.join(places)}), it was "
            "filled in with the value that the null hypothesis predicts."
        )
    return sentences


def _search(setup: Setup, steps: Steps) -> list[str]:
    extent, margins = setup.extent, steps.margins
    stops = []
    if margins.stop_below > 0:
        stops.append(f"below {margins.stop_below:.3g} Hz")
    if margins.stop_above < margins.nyquist:
        stops.append(f"above {margins.stop_above:.3g} Hz")
    looked = (
        f"We looked from {extent.fmin:.4g} to {extent.fmax:.4g} Hz and from "
        f"{_seconds(extent.window)}."
    )
    if margins.seen is None:
        return [looked, *_decomposition(setup, steps)]
    shut_out = ""
    if stops and margins.is_filtered:
        shut_out = f", and suppressed frequencies {' and '.join(stops)}"
    return [
        looked,
        f"For that we used the data from {_seconds(margins.seen)}{shut_out}.",
    ]


def _decomposition(setup: Setup, steps: Steps) -> list[str]:
    whose = "a subject's" if setup.group else "the"
    first, *others = (
        describe_decomposition(params, whose) for params in steps.decompositions
    )
    sentences = [first]
    if any(text != first for text in others):
        sentences.append(
            "These settings are the first subject's, and others' differed."
        )
    sentences.append(
        "The IMFs were not filtered to the band, or sifted anew for the times."
    )
    if setup.measure.is_amplitude:
        sentences.append("Sizes in dB are those of the undecomposed signal.")
    return sentences


def _views(setup: Setup, steps: Steps, views: list[ViewResult]) -> list[str]:
    def describe(view: ViewResult) -> str:
        if not view.resolves_frequency:
            return view.description
        scores = " and ".join(_SCORES[kind] for kind in steps.scores[view.name])
        shape = f"{len(view.freqs)} x {len(view.times)} cells of frequency and time"
        return f"{view.description} ({shape}), scored by {scores.format(row=setup.rows.noun)}"

    count = f"{len(views)} views" if len(views) > 1 else "one view"
    sentences = [
        f"Each trial was seen in {count}: {'; '.join(map(describe, views))}.",
        *steps.remarks,
        steps.scale.description,
    ]
    if setup.extent.baseline:
        interval = _seconds(setup.extent.baseline)
        if steps.scale.subtracts_baseline:
            sentences.append(f"The mean from {interval} was subtracted as a baseline.")
        else:
            sentences.append(f"The baseline was from {interval}.")
    return sentences


def _model(setup: Setup, steps: Steps) -> list[str]:
    contrast, sentences = setup.contrast, []
    if contrast.formula is not None:
        terms = " + ".join(":".join(term) for term in steps.adjustments.terms)
        sentences.append(
            f"We tested the term {contrast.term} of the linear model {terms}, with "
            "factors coded to sum to zero and covariates centred."
        )
    if steps.adjustments.weighs_blocks:
        sentences.append(
            f"The levels of {contrast.blocks} weighed the same in each subject."
        )
    elif contrast.blocks:
        sentences.append(f"The levels of {contrast.blocks} were blocks.")
    return sentences


def _subjects(setup: Setup, steps: Steps) -> list[str]:
    if setup.group is None:
        return []
    reduced = "the coefficients of the model within subjects"
    if setup.measure.pools_trials:
        reduced += ", from equal numbers of evenly spaced trials in its cells"
    sentences = [f"Each subject's trials were first reduced to {reduced}."]
    held = steps.adjustments
    for names, way in (
        (held.by_slopes, "by each subject's own slope, at the mean of all subjects"),
        (held.by_means, "by each subject's mean of it"),
        (held.by_order, "by the order that each subject had, as in a crossover"),
    ):
        if names:
            sentences.append(
                f"Between subjects, we held {list_some(names)} constant {way}."
            )
    if extent := steps.gain_extent:
        sentences.append(
            f"{setup.measure.noun.capitalize()} was relative: each subject's gain was taken "
            f"out, which was a median over all channels of a type, {extent.fmin:.3g} to "
            f"{extent.fmax:.3g} Hz and {_seconds(extent.window)}."
        )
    return sentences


def _test(setup: Setup, steps: Steps, views: list[ViewResult]) -> list[str]:
    test, units = setup.test, setup.unit_noun
    # Among trials that are permuted, whatever is held constant has been made into blocks.
    blocks = [] if setup.group else list(steps.adjustments.held)
    if setup.contrast.blocks:
        blocks.append(setup.contrast.blocks)
    arrangements = {
        "permutations": f"permutations of the {units}",
        "permutations in blocks": f"permutations of the {units} within each level of "
        f"{' and '.join(blocks)}",
        "signs": f"flips of the signs of the {units}' values",
        "signs of residuals": f"flips of the signs of the {units}' residuals (Freedman "
        "and Lane, 1983; Winkler et al., 2014)",
    }[steps.scheme]
    if not views[0].resolves_frequency:
        where = " and times" if len(views[0].times) > 1 else ""
        return [
            f"The largest |{test.statistic}| over all {setup.rows.noun}s{where}, under "
            f"{test.n_permutations} {arrangements} with the observed arrangement among them, "
            f"gave p-values that are corrected for all, at the level {test.alpha:g}."
        ]
    axes = "frequency and time"
    if setup.rows.has_neighbours:
        axes = "frequency, time and neighbouring channels"
    return [
        f"Clusters (Maris and Oostenveld, 2007) joined cells with |{test.statistic}| > "
        f"{test.threshold:.3g} over {axes}.",
        f"All views were tested under the same {test.n_permutations} {arrangements}, the "
        "observed arrangement among them.",
        "Each score was standardised over these, and the largest over all views gave "
        f"p-values that are corrected for the whole search, at the level {test.alpha:g}.",
        "A p-value does not vouch for a cluster's extent (Sassenhagen and Draschkow, 2019).",
    ]


def _seconds(span: tuple[float, float]) -> str:
    return f"{span[0]:.3g} to {span[1]:.3g} s"
