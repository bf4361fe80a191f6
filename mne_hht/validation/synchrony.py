"""What a group test checks of the subjects' SES, synchrony of IMFs and shares of IMFs."""

import json
import re
from collections.abc import Iterator, Sequence

import numpy as np

from .._mne.contents import SHARE, read_events, read_params
from .._mne.subjects import SubjectContainer
from .._utils.messages import list_some
from ..sift.options import JOINT_METHODS, shares_modes

Lists = Sequence[Sequence[SubjectContainer]]

# The options that change the expected values, by the name that a message gives them.
OPTIONS = {
    "the sampling rate": "sfreq",
    "the test": "test",
    **{
        name: name
        for name in (
            *("fmin", "fmax", "n_ridges", "ridges", "jitter", "beta", "start_delays"),
            *("tolerance", "alpha", "tail", "correction"),
        )
    },
}
_LONGER = 1.05  # times as long: more than a few samples at an end, or a short bad span
_END = r"\(.*\)|[^-]*"  # of a pair's name, in which one with a hyphen has brackets


def require_one_measure(lists: Lists) -> None:
    """Refuse a list that mixes rho with its chance level; two lists may compare them."""
    for first, *others in lists:
        for other in others:
            if other.contents.quantity != first.contents.quantity:
                raise ValueError(
                    f"{other.where} holds {other.contents.quantity!r}, but {first.where} "
                    f"holds {first.contents.quantity!r}. Give each a list of its own."
                )


def foreign_chance(lists: Lists) -> Iterator[str]:
    """Yield the warning about rho against the chance level of another condition."""
    quantities = sorted(members[0].contents.quantity for members in lists)
    if quantities != ["rho", "rho_chance"]:
        return
    first, second = (
        sorted({name for s in members for name in read_events(s.container)[1]})
        for members in lists
    )
    if first and second and first != second:
        yield (
            f"One list is of {list_some(map(repr, first))} and the other of "
            f"{list_some(map(repr, second))}, but each condition has its own 'rho_chance'. "
            "So this is no test against chance. Take both lists from the same epochs."
        )


def unmatched_pairs(
    lists: Lists, values: Sequence[np.ndarray], log: bool, names: Sequence[str]
) -> Iterator[str]:
    """Yield the warning about pairs whose rho is 1 in all of a subject's epochs."""
    if lists[0][0].quantity != {"method": "rho"}:
        return
    places = [
        f"{names[pair]} in {members[subject].where}"
        for members, of_list in zip(lists, values, strict=True)
        for subject, pair in np.argwhere(of_list[..., 0, 0] == (0 if log else 1))
    ]
    if places:
        yield (
            f"No ridge is matched in any epoch of {list_some(places)}, as when a channel "
            "is flat. The test takes that rho of 1 for a lack of synchrony. Mark flat "
            "channels as bad, or leave their pairs out of picks."
        )


def unlike_lengths(subjects: Sequence[SubjectContainer]) -> Iterator[str]:
    """Yield the warning about epochs of different lengths."""
    lengths = {
        subject.where: length
        for subject in subjects
        if (length := read_params(subject.container).get("duration"))
    }
    if lengths and max(lengths.values()) > _LONGER * min(lengths.values()):
        short, *_, long = sorted(lengths, key=lengths.__getitem__)
        yield (
            f"The maps are not alike: an epoch lasts {lengths[short]:.3g} s in {short} but "
            f"{lengths[long]:.3g} s in {long}, and the values depend on that. The test "
            "takes that difference for an effect. Cut all epochs to one length."
        )


def unlike_averages(subjects: Sequence[SubjectContainer]) -> Iterator[str]:
    """Yield the warning about means over other pairs; refuse those of opposite signs."""
    first, *others = subjects
    expected = _averaged_pairs(first)
    seen = dict.fromkeys(expected, first.where)
    message = None
    for other in others:
        found = _averaged_pairs(other)
        for seed, target in sorted(found):
            where = seen.get((target, seed))
            if first.contents.reversed == -1 and where and (target, seed) not in found:
                raise ValueError(
                    f"{other.where} averages {first.contents.quantity!r} over "
                    f"{seed}-{target}, but {where} over {target}-{seed}, which has the "
                    "opposite sign. Give all subjects the same indices, by name, or "
                    "leave average_pairs out."
                )
        seen = dict.fromkeys(found, other.where) | seen
        odd = {tuple(sorted(p)) for p in expected} ^ {tuple(sorted(p)) for p in found}
        if odd and not message:
            message = (
                f"{first.where} and {other.where} are means over different pairs: only "
                f"one has {list_some(map('-'.join, sorted(odd)))}. The test takes that "
                "difference for an effect. Give all subjects the same picks or indices."
            )
    if message:
        yield message


def _averaged_pairs(subject: SubjectContainer) -> set[tuple[str, str]]:
    labels = json.loads(read_params(subject.container).get("averaged_pairs", "[]"))
    ends = (re.fullmatch(f"({_END})-({_END})", label) for label in labels)
    return {(match[1], match[2]) for match in ends if match}


def unaligned_shares(subjects: Sequence[SubjectContainer]) -> Iterator[str]:
    """Yield the warning about shares of IMFs that have no one frequency."""
    for subject in subjects:
        if subject.contents.quantity != SHARE:
            return
        if not shares_modes(read_params(subject.container)["decomposition"], "channel"):
            yield (
                f"The channels of {subject.where} were sifted apart, so an IMF may have a "
                "different scale in each, and the result's frequencies are only means. "
                "Use decompose(epochs, 'memd'), or give imf_significance the Epochs."
            )
            return


def dependence_on_trials(lists: Lists) -> str | None:
    """Say why the values depend on the number of trials, if they do.

    A mean of one value for each epoch does not, unless the epochs shaped each other's.
    """
    subjects = [subject for members in lists for subject in members]
    params = [read_params(subject.container) for subject in subjects]
    if any(each.get("nave", 1) > 1 for each in params):
        return "An average of fewer epochs holds more noise"
    if any(each.get("correction") for each in params):
        return "The correction of each subject's p-values depends on their number"
    if subjects[0].axis != "imf":
        return None
    # Selections from one decomposition have the very same frequencies.
    sifts = [{tuple(s.container.freqs) for s in members} for members in lists]
    pools_epochs = (
        each["decomposition"]["method"] in JOINT_METHODS
        and each["decomposition"]["per"] != "epoch"
        for each in params
    )
    if any(of_list != sifts[0] for of_list in sifts) and any(pools_epochs):
        return (
            "They were decomposed apart, and IMFs depend on how many epochs are "
            "decomposed together"
        )
    return None
