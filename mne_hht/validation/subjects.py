"""Which subjects' maps a group test may be given. Every such test calls `validate_lists`."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from .._mne.contents import read_params, values_of
from .._mne.subjects import SubjectContainer
from .._utils.messages import list_some
from .._utils.summary_warnings import warn_in_summary
from . import synchrony
from .baselines import LOGS_OF_MEANS, RATIO, TRIAL_LOGS, find_correction
from .recordings import unlike_recordings, unmatched_contacts
from .trials import foreign_channels
from .twins import digest_arrays, find_twins

# The options that change a map's expected values.
_OPTIONS = ("smooth", "transform", "bandwidth", "window", "noise_variance", "n_cycles")
_MORE_TRIALS = 1.1  # times as many, which a biased measure can bear
_HARMLESS_SHIFT = 0.1  # of t in every cell, which a logarithm's bias may cause
_SAMPLE_SIZE = 10_007  # cells that are looked at; a prime, so not the size of a map
_FEWEST_TELLING = 8  # values, in which two subjects do not agree by chance
_OTHER_UNIT = 1e3  # the ratio of two lists' sizes that a prefix such as milli gives
_SIGNED_SHARE = 0.2  # of negative cells, which only a difference or a logarithm has
# Conditions seldom differ by a factor of 4 in most cells, or by 1.5 in one direction
# in nearly all of them.
_LARGE_RATIO, _LARGE_ONE_SIDED_RATIO, _NEARLY_ALL = 4, 1.5, 0.95


def validate_lists(
    lists: Sequence[Sequence[SubjectContainer]],
    values: Sequence[np.ndarray],
    log: bool,
    info: Any,
    picks: Any,
) -> None:
    """Warn of all that can mislead a test of these lists.

    ``values`` holds what will be tested of each list, ``(n_subjects, ...)``, which with
    ``log`` is logarithms. ``info`` has the channels.
    """
    corrections = [[_correction(subject) for subject in members] for members in lists]
    model, correction = lists[0][0], corrections[0][0]
    messages = [*foreign_channels(info, picks), *_copies(lists, values)]
    unlike = list(_unlike(lists, corrections))
    if model.axis:
        subjects = [subject for members in lists for subject in members]
        synchrony.require_one_measure(lists)
        messages += unlike or synchrony.unlike_lengths(subjects)
        messages += synchrony.unlike_averages(subjects)
        messages += synchrony.unaligned_shares(subjects)
        messages += synchrony.foreign_chance(lists)
        messages += synchrony.unmatched_pairs(lists, values, log, info.ch_names)
    else:
        messages += unlike or _other_scales(lists, values, log)
    if len(lists) == 1:
        messages += _no_contrast(values[0], log, model, correction)
    else:
        messages += _unequal_trials(lists, log or correction in LOGS_OF_MEANS)
    for message in messages:
        warn_in_summary(message)


def validate_recordings(
    subjects: Sequence[SubjectContainer], columns: np.ndarray, info: Any
) -> None:
    """Warn of recordings that differ along the tested ``columns``, or share only names."""
    infos = [subject.container.info for subject in subjects]
    names, freqs = [subject.where for subject in subjects], subjects[0].freqs
    for message in (
        *unlike_recordings(infos, names, columns, (freqs.min(), freqs.max())),
        *unmatched_contacts(infos, info),
    ):
        warn_in_summary(message)


def _correction(subject: SubjectContainer) -> str | None:
    baseline = getattr(subject.container, "baseline", None)
    if baseline is None:
        return None
    return find_correction(subject.maps, subject.times, baseline)


def _copies(
    lists: Sequence[Sequence[SubjectContainer]], values: Sequence[np.ndarray]
) -> Iterator[str]:
    for members, maps in zip(lists, values, strict=True):
        telling = (
            (subject.where, _fingerprint(subject) if subject.axis else subject_maps)
            for subject, subject_maps in zip(members, maps, strict=True)
        )
        digests = ((where, digest_arrays([a])) for where, a in telling if a.any())
        yield from islice(find_twins(digests, "values"), 1)


def _fingerprint(subject: SubjectContainer) -> np.ndarray:
    """Return values that tell subjects apart, or none: a rho or a share can recur."""
    values = values_of(subject.container)
    values = values[np.isfinite(values)]
    if subject.axis == "imf":
        return np.r_[values, subject.container.freqs]
    return values if len(values) >= _FEWEST_TELLING else np.empty(0)


def _recipe(subject: SubjectContainer, correction: str | None) -> dict[str, Any]:
    """Return what must be alike in maps that are compared; None is not known."""
    container, params = subject.container, read_params(subject.container)
    method = container.method if subject.pairs is None else params.get("spec_method")
    is_evoked = subject.contents.biased and subject.contents.unit
    measure = ("evoked " if is_evoked else "") + subject.contents.quantity
    options = {name: name for name in _OPTIONS}
    if subject.axis:
        options |= synchrony.OPTIONS
    return {
        "the measure": None if subject.axis else measure,  # which is checked already
        "the method": None if method == "unknown" else method,
        "the binning": subject.contents.binning,
        "the baseline correction": correction,
        "the decomposition": params.get("decomposition", {}).get("method"),
        **{name: str(params[key]) for name, key in options.items() if key in params},
    }


def _unlike(
    lists: Sequence[Sequence[SubjectContainer]], corrections: list[list[str | None]]
) -> Iterator[str]:
    first: dict[str, tuple[str, Any]] = {}
    for members, of_list in zip(lists, corrections, strict=True):
        for subject, correction in zip(members, of_list, strict=True):
            for name, value in _recipe(subject, correction).items():
                if value is None:
                    continue
                where, expected = first.setdefault(name, (subject.where, value))
                if value != expected:
                    yield (
                        f"The maps are not alike: {name} is {expected!r} in {where} but "
                        f"{value!r} in {subject.where}. The test takes that difference "
                        "for an effect. Compute all subjects and conditions alike."
                    )
                    return


def _other_scales(
    lists: Sequence[Sequence[SubjectContainer]], values: Sequence[np.ndarray], log: bool
) -> Iterator[str]:
    """Catch what no record tells: values that the user has transformed in one list."""
    samples = [maps.ravel()[:: 1 + maps.size // _SAMPLE_SIZE] for maps in values]
    samples = [np.exp(sample) if log else sample for sample in samples]
    sizes = [np.abs(sample).mean() for sample in samples]
    negative = [np.mean(sample < 0) for sample in samples]
    if max(sizes) > _OTHER_UNIT * min(sizes) > 0 or (
        min(negative) == 0 and max(negative) > _SIGNED_SHARE
    ):
        spans = (
            f"{sample.min():.2g} to {sample.max():.2g} in {members[0].where.split('[')[0]}"
            for members, sample in zip(lists, samples, strict=True)
        )
        yield (
            f"The maps are not alike: their values run from about {list_some(spans)}, as "
            "if they differed in unit or in baseline correction. The test takes that for "
            "an effect. Compute all subjects and conditions alike."
        )


def _no_contrast(
    values: np.ndarray, log: bool, model: SubjectContainer, correction: str | None
) -> Iterator[str]:
    """Yield the warning about one list whose values are not zero by chance."""
    if correction == TRIAL_LOGS:
        yield (
            f"One list is tested against zero, but it holds {TRIAL_LOGS}, which are "
            "negative by chance, even in the baseline. Average the trials before "
            "apply_baseline, or use mode='mean'."
        )
    elif not log and values.min() >= 0 and values.any() and not model.contents.signed:
        yield (
            "One list is tested against zero, but none of its values is negative, so "
            "the result says nothing. Pass two conditions, or each subject's difference "
            "or log ratio."
        )
    elif log and correction != RATIO and _far_from_one(values.mean(axis=0)):
        yield (
            f"With log=True, one list is taken for ratios and tested against 1, but this "
            f"one looks like plain {model.contents.quantity}, of which that says nothing. "
            "Pass two conditions, or each subject's ratio between them."
        )


def _far_from_one(logs: np.ndarray) -> bool:
    """Say whether most cells are further from 1 than a ratio between conditions is."""
    on_one_side = max(np.mean(logs > 0), np.mean(logs < 0)) > _NEARLY_ALL
    ratio = _LARGE_ONE_SIDED_RATIO if on_one_side else _LARGE_RATIO
    return bool(np.median(np.abs(logs)) > np.log(ratio))


def _unequal_trials(
    lists: Sequence[Sequence[SubjectContainer]], logs: bool
) -> Iterator[str]:
    counts = [[s.contents.n_trials or np.nan for s in members] for members in lists]
    typical = [1 / np.mean(np.reciprocal(of_list, dtype=float)) for of_list in counts]
    few, many, contents = np.min(typical), np.max(typical), lists[0][0].contents
    # The log of a mean of n powers has a bias of -1 / 2n and a variance of 1 / n.
    shift = (1 / few - 1 / many) / 2 * np.sqrt(len(lists[0]) / (1 / few + 1 / many))
    is_unequal = many > _MORE_TRIALS * few
    if (
        is_unequal
        and lists[0][0].axis
        and (why := synchrony.dependence_on_trials(lists))
    ):
        what = why
    elif is_unequal and contents.biased:
        what = f"{contents.quantity!r} is higher from fewer epochs"
    elif logs and shift > _HARMLESS_SHIFT:
        what = "The logarithm of a mean is lower from fewer epochs"
    else:
        return
    yield (
        f"The lists come from about {' and '.join(f'{n:.0f}' for n in typical)} epochs a "
        f"subject. {what}, which this test takes for an effect. Use "
        "epochs.equalize_event_counts first."
    )
