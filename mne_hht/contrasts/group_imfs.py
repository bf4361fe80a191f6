"""Subjects' IMFs on common frequencies.

IMF k is not the same rhythm in two subjects, so values are matched by the IMFs' mean
frequencies. Each subject's are interpolated over the logarithm of frequency, on which IMFs
lie about evenly. Sorting them into bands would leave some bands empty, and would compare an
IMF at a band's lower edge, which has few cycles and much synchrony by chance, with one at its
upper edge. The common frequencies do not depend on who is in which list, so a test that
rearranges the lists stays valid.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._mne.subjects import SubjectContainer
from .._utils.messages import list_some, logger
from .._utils.summary_warnings import warn_in_summary

# In octaves, how far a frequency may lie from a subject's nearest IMF. An IMF spans up to an
# octave, so between two of them this allows for one that is missing. Beyond the fastest or
# the slowest, whose value is then taken as it is, the frequency must lie well inside it.
_REACH_BETWEEN, _REACH_BEYOND = 1.0, 1 / 3


def align_imfs(subjects: Sequence[SubjectContainer]) -> list[SubjectContainer]:
    """Return the subjects at the most typical one's frequencies that all reach, rising."""
    octaves = [np.log2(np.sort(s.freqs[s.freqs > 0])) for s in subjects]
    typical = _most_typical(octaves)
    reached = np.array([_reaches(of_subject, typical) for of_subject in octaves])
    shared = reached.all(axis=0)
    freqs = 2 ** _with_edges(typical[shared], octaves)
    if 2 * shared.sum() < len(typical):
        odd = subjects[reached.sum(axis=1).argmin()]
        contrast = (
            f"{odd.where} has IMFs at {_in_hz(np.sort(odd.freqs))}, and a typical "
            f"subject at {_in_hz(2**typical)}."
        )
        remedy = "Filter, resample and decompose all subjects alike."
        if not shared.any():
            raise ValueError(
                "There is no frequency near which all subjects have an IMF, so they "
                f"cannot be compared: {contrast} {remedy}"
            )
        warn_in_summary(f"{contrast} Only {_in_hz(freqs)} can be tested. {remedy}")
    logger.info(f"Comparing the subjects' IMFs at {_in_hz(freqs)}")
    return [_interpolate(subject, freqs) for subject in subjects]


def _most_typical(octaves: list[np.ndarray]) -> np.ndarray:
    """Return the set of frequencies that lies nearest to all others: their medoid."""

    def distance(first: np.ndarray, second: np.ndarray) -> float:
        gaps = np.abs(first[:, None] - second)
        return gaps.min(axis=0).mean() + gaps.min(axis=1).mean()

    # Sorted, so that the order of the subjects does not decide a tie.
    distinct = [np.array(each) for each in sorted(set(map(tuple, octaves)))]
    return min(distinct, key=lambda one: sum(distance(one, o) for o in octaves))


def _with_edges(common: np.ndarray, octaves: list[np.ndarray]) -> np.ndarray:
    """Add the ends of the range that all subjects cover, if they lie well outside.

    Otherwise one subject whose fastest IMF is a little slow would cost all of them theirs.
    """
    if not len(common):
        return common
    ends = np.array([max(o[0] for o in octaves), min(o[-1] for o in octaves)])
    is_new = np.array([common[0] - ends[0], ends[1] - common[-1]]) > _REACH_BEYOND
    is_reached = np.all([_reaches(of_subject, ends) for of_subject in octaves], axis=0)
    return np.sort(np.r_[common, ends[is_new & is_reached]])


def _reaches(octaves: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    gaps = np.abs(wanted[:, None] - octaves).min(axis=1)
    is_between = (octaves[0] <= wanted) & (wanted <= octaves[-1])
    return gaps <= np.where(is_between, _REACH_BETWEEN, _REACH_BEYOND)


def _interpolate(subject: SubjectContainer, freqs: np.ndarray) -> SubjectContainer:
    order = np.argsort(subject.freqs)
    order = order[subject.freqs[order] > 0]
    wanted, octaves = np.log2(freqs), np.log2(subject.freqs[order])
    weights = np.array([np.interp(wanted, octaves, one) for one in np.eye(len(order))])
    maps = subject.maps[:, order, 0] @ weights
    return replace(subject, maps=maps[..., None], freqs=freqs)


def _in_hz(freqs: np.ndarray) -> str:
    return f"{list_some((f'{freq:.3g}' for freq in freqs), 15)} Hz"
