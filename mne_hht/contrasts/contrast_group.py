"""The cluster test over subjects."""

import json
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import mne
import numpy as np
from mne.time_frequency import Spectrum

from .._mne.adjacency import check_adjacency
from .._mne.contents import read_params
from .._mne.subjects import SubjectContainer, wrap_mean
from .._utils.checks import Rng, Verbose, check_memory
from .._utils.messages import logger, quiet, verbose
from ..design.conditions import letter
from ..permutation.designs import Design
from ..significance.result import IMFSignificance
from ..validation.order import contrasts_of
from ..validation.subjects import validate_lists, validate_recordings
from .comparison import Comparison, Settings
from .group_imfs import align_imfs
from .group_rows import match_subjects, require_alike
from .group_shares import share_spectrum
from .group_ties import allow_ties, warn_of_ties
from .result import ClusterResult, keeps_warnings


@verbose
@keeps_warnings
def contrast_group(
    first: Sequence[Any],
    second: Sequence[Any] | None = None,
    *others: Sequence[Any],
    table: Any = None,
    formula: str | None = None,
    term: str | None = None,
    within_id: str | None = None,
    paired: bool = True,
    log: bool = False,
    conditions: Sequence[str] | None = None,
    n_permutations: int = 1024,
    alpha: float = 0.05,
    adjacency: Any = "auto",
    threshold: float | str | dict[str, float] | None = None,
    picks: Any = None,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
) -> ClusterResult:
    """Test whether an effect holds across subjects.

    A cluster permutation test over channels or pairs, frequency and time. One list is
    tested against zero, and two against each other, by Student's t on both sides. Three
    or more are tested by the F of a one-way analysis of variance.

    If you have each subject's Epochs, and not only their maps, :func:`find_effects` is the
    better call: it makes the maps at several resolutions and corrects for them all.

    Parameters
    ----------
    first : list
        One container for each subject: an AverageTFR, a Spectrum or a
        SpectroTemporalConnectivity, all with the same frequencies and times, or the
        result of :func:`ses_connectivity`, :func:`imf_connectivity` or
        :func:`imf_significance`. Channels and pairs are matched by name.
    second : list | None
        Another condition or group. The contrast is the first minus the second.
    *others : list
        Further conditions or groups.
    table : pandas.DataFrame | None
        A row for each container of ``first``, which then holds all of them.
    formula : str | None
        A linear model of the table's columns, such as ``'condition * group + age'``; see
        :func:`find_effects`.
    term : str | None
        The term of ``formula`` to test. It is not needed if there is only one.
    within_id : str | None
        The table's column of subjects, if a subject has several containers. A variable
        that changes between a subject's rows is then tested within subjects.
    paired : bool
        Whether the lists hold the same subjects, in the same order. If False, they are
        independent groups, and may differ in size.
    log : bool
        Whether to test the logarithms, so that a paired test is one of each subject's
        ratio between the conditions. Use it for power, whose scale differs widely
        between subjects. A single list is then taken for ratios and tested against 1.
    conditions : list of str | None
        A name for each list. None takes the ``comment`` or the event's name that a list's
        containers share, or else a letter.
    %(n_permutations)s
        A paired test of two lists of n subjects has only ``2 ** (n - 1)``, and so needs
        six subjects to reach p < 0.05.
    %(alpha)s
    %(adjacency)s
        ``'auto'`` uses the first subject's positions, and keeps each pair by itself.
    %(threshold)s
    picks : str | array-like | slice | None
        The channels by name, type or index, or the pairs by index or by names such as
        ``'C4-C3'``. None takes all data channels or pairs. One that is bad or missing
        in any subject is left out with a warning, or refused if it is picked by name.
        One that is flat in some subjects is left out too, except that SES's rho is
        then 1, and is tested with a warning.
    %(run_seeded)s

    Returns
    -------
    result : ClusterResult
        Its ``observed`` holds each list's mean over subjects, which with ``log=True`` is
        the geometric mean. With a formula it holds the mean of each cell of the term, in
        which a number is split at its median.

    See Also
    --------
    contrast_tfr, marginal_spectrum, naic_connectivity, tfr_hht

    Notes
    -----
    Decompose each subject's conditions together, and then take each one's spectrum.
    Coherence and inter-trial coherence come out higher from fewer epochs, and the
    logarithm of power lower, so give the conditions equal numbers. See :ref:`unfit-input`
    for the warnings.

    SES and the synchrony of IMFs are averaged over each subject's epochs, without NaN.
    Unequal numbers do not bias them if the conditions are taken from one result, as
    ``con['A']``. A list of ``'rho'`` against one of ``'rho_chance'`` tests for synchrony.
    An ``IMFSignificance`` gives the share of epochs in which each IMF is significant.
    Where any of these has no variance, t is limited to 100 and F to 10,000.

    Subjects' IMFs are matched by their mean frequencies, not by their indices. Each
    subject's values are interpolated, over the logarithm of frequency, to those of the
    most typical subject's IMFs, within the range that all subjects reach.

    Examples
    --------
    >>> import mne_hht
    >>> flicker, rest = [], []
    >>> for subject in range(8):
    ...     epochs = mne_hht.simulation.simulate_flicker(4, rng=subject)
    ...     flicker.append(mne_hht.marginal_spectrum(epochs["flicker"], range(10, 31)))
    ...     rest.append(mne_hht.marginal_spectrum(epochs["rest"], range(10, 31)))
    >>> result = mne_hht.contrast_group(flicker, rest, log=True)
    >>> print(result.p_values[0] < 0.05)
    True
    """
    settings = Settings.check(n_permutations, alpha, threshold, rng)
    for name, flag in (("paired", paired), ("log", log)):
        if not isinstance(flag, bool | np.bool_):
            raise TypeError(f"{name} must be True or False, got {flag!r}.")
    given = [first] if second is None and not others else [first, second, *others]
    lists = _read_lists(given, paired, n_jobs)
    group_term = None
    subjects = [subject for members in lists for subject in members]
    if all(option is None for option in (table, formula, term, within_id)):
        labels = _name_lists(lists, conditions)
        groups = np.repeat(np.arange(len(lists)), list(map(len, lists)))
    elif len(lists) > 1 or conditions is not None:
        raise ValueError(
            "With a formula, pass all containers as one list and leave conditions out: "
            "the table says what each container is."
        )
    else:
        from .group_terms import GroupTerm

        group_term = GroupTerm.check(len(subjects), table, formula, term, within_id)
        every, cells = group_term.stages.whole.cells()
        present, groups = np.unique(cells, return_inverse=True)
        subjects = [subjects[index] for index in group_term.used]
        labels = [every[cell] for cell in present]
    for subject in subjects[1:]:
        require_alike(subjects[0], subject)
    if subjects[0].axis == "imf":
        subjects = align_imfs(subjects)
    lists = [list(compress(subjects, groups == i)) for i in range(len(labels))]
    template = subjects[0]
    counts = [len(members) for members in lists]
    keys, names, left_out = match_subjects(subjects, picks)
    info, montage = _channels(template, names, left_out)
    neighbours = check_adjacency(adjacency, info, montage)

    shape = (len(subjects), len(keys), *template.maps.shape[1:])
    check_memory(
        16.0 * np.prod(shape, dtype=float),
        "The subjects' maps",
        "Crop or decimate them, or pick fewer channels.",
    )
    values = np.empty(shape)
    for row, subject in zip(values, subjects, strict=True):
        row[:] = subject.take(keys, names, log)
    in_order = values[np.argsort(groups, kind="stable")] if group_term else values
    parts = np.split(in_order, np.cumsum(counts)[:-1])
    validate_lists(lists, parts, log, info, picks)
    if template.pairs is None:
        contrasts = group_term.columns if group_term else contrasts_of(groups)
        validate_recordings(subjects, contrasts, info)
    means = [np.exp(part.mean(axis=0)) if log else part.mean(axis=0) for part in parts]
    if group_term:
        design = group_term.stages.design(*settings.draws)
        values = group_term.coefficients(values)
    elif len(lists) == 1:
        design = Design.against_zero(counts[0], *settings.draws)
    elif not paired:
        design = Design.between(groups, *settings.draws)
    elif len(lists) == 2:
        design = Design.against_zero(counts[0], *settings.draws)
        values = np.subtract(parts[0], parts[1], out=parts[0])
    else:
        design = Design.within(counts[0], len(lists), *settings.draws)
        values = np.stack(parts, axis=1).reshape(shape)
    if template.axis:
        design = allow_ties(design)
    else:
        warn_of_ties(design, values)
    comparison = Comparison(design, settings, neighbours)
    clusters = comparison.run(values, n_jobs)

    observed = [
        wrap_mean(_like(template, members[0]), keys, mean, len(members), label)
        for mean, members, label in zip(means, lists, labels, strict=True)
    ]
    params = {
        "conditions": labels,
        "n_subjects": counts,
        "paired": bool(paired) and len(lists) > 1,
        "log": bool(log),
        "left_out": left_out,
        **comparison.describe(),
        **template.quantity,
    }
    if template.axis:
        params["axis"] = template.axis
    if template.axis == "none":
        record = read_params(template.container)
        params |= {key: record[key] for key in ("fmin", "fmax")}
        if "averaged_pairs" in record:
            params["averaged_pairs"] = json.loads(record["averaged_pairs"])
    if group_term:
        whole, is_within = (
            group_term.stages.whole,
            bool(group_term.stages.within[0].tested),
        )
        params |= {
            "formula": formula,
            "scheme": design.scheme,
            "term": ":".join(whole.tested),
            "paired": is_within,
        }
    has_times = not (template.axis or isinstance(template.container, Spectrum))
    times = template.times if has_times else None
    result = ClusterResult(clusters, names, template.freqs, times, observed, params)
    logger.info(result)
    return result


def _read_lists(
    given: list[Any], paired: bool, n_jobs: int | None
) -> list[list[SubjectContainer]]:
    lists = []
    for index, items in enumerate(given):
        name = ("first", "second")[index] if index < 2 else f"others[{index - 2}]"
        if not isinstance(items, list | tuple):
            raise TypeError(
                f"{name} must be a list with one container for each subject, got "
                f"{type(items).__name__}. To test the trials of one subject, use "
                "contrast_tfr."
            )
        lists.append([_read(c, f"{name}[{i}]", n_jobs) for i, c in enumerate(items)])
        if len(items) < 2:
            raise ValueError(
                f"A group test needs at least two subjects, but {name} has {len(items)}."
            )
        if paired and len(items) != len(given[0]):
            raise ValueError(
                f"first has {len(given[0])} subjects and {name} has {len(items)}. A "
                "paired test needs the same subjects in the same order; for independent "
                "groups, pass paired=False."
            )
    return lists


def _read(item: Any, where: str, n_jobs: int | None) -> SubjectContainer:
    if isinstance(item, IMFSignificance):
        item = share_spectrum(item, where, n_jobs)
    return SubjectContainer.read(item, where)


def _name_lists(lists: list[list[SubjectContainer]], conditions: Any) -> list[str]:
    if conditions is None:
        comments = [{subject.name for subject in members} for members in lists]
        measures = [members[0].contents.quantity for members in lists]
        if sorted(measures) == ["rho", "rho_chance"]:
            return measures
        names = [str(c.pop() or "") if len(c) == 1 else "" for c in comments]
        distinct = all(names) and len(set(names)) == len(names)
        return names if distinct else [letter(i) for i in range(len(lists))]
    names = [conditions] if isinstance(conditions, str) else conditions
    if not isinstance(names, list | tuple) or len(names) != len(lists):
        raise ValueError(
            f"conditions must be {len(lists)} names, one for each list; got "
            f"{conditions!r}."
        )
    return [str(name) for name in names]


def _like(template: SubjectContainer, member: SubjectContainer) -> SubjectContainer:
    """Return the model for a list's mean, which may be of rho or of its chance level."""
    return replace(template, contents=member.contents) if template.axis else template


def _channels(
    template: SubjectContainer, names: list[str], left_out: list[str]
) -> tuple[mne.Info, mne.Info | None]:
    """Return the tested channels or pairs, and those among which to find neighbours."""
    if template.pairs is not None:
        return mne.create_info(names, 1.0), None
    montage = template.container.info.copy()
    # Neighbours reach across a bad channel, whichever subject it is bad in.
    montage["bads"] = [name for name in montage.ch_names if name in left_out]
    with quiet():
        info = mne.pick_info(montage, [montage.ch_names.index(name) for name in names])
    return info, montage
