"""Which of a file's channels the command leaves out, and their reference."""

import itertools
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import mne

from .._mne.adjacency import find_places
from .._mne.channel_types import guess_types
from .._mne.layout import Layout
from .._utils.messages import list_some, quiet, warn
from .edf import set_passband
from .reading import set_positions, standard_names
from .request import TrialRequest

STANDARD_MONTAGE = "colin27_1005"
# The share of names that must be standard. A judgement: it allows for a few added channels,
# but not for a chance match, such as the C3 among a BioSemi cap's C1 to C32.
_STANDARD_SHARE = 2 / 3


@dataclass(frozen=True)
class Channels:
    """What the options mean for one file's channels, under their new names."""

    picks: list[str] | None = None
    reference: list[str] = field(default_factory=list)  # or ["average"]
    # The type, by its name, of each good channel that is typed otherwise, as an EDF's VEOG
    monitors: dict[str, str] = field(default_factory=dict)
    spellings: dict[str, str] = field(default_factory=dict)  # of the renamed ones


def has_standard_names(info: mne.Info) -> bool:
    """Say whether the EEG has no positions, but names that tell them."""
    picks = mne.pick_types(info, eeg=True, exclude=())
    if not len(picks) or (find_places(info)[1][picks] >= 0).any():
        return False
    eeg = [info["ch_names"][index] for index in picks]
    found = standard_names(eeg, _standard_montage())
    renamed = {found.get(name, name) for name in info["ch_names"]}
    brain = set(eeg) - set(guess_types(info))
    is_unique = len(renamed) == len(info["ch_names"])
    return is_unique and len(brain & set(found)) >= max(_STANDARD_SHARE * len(brain), 1)


@cache
def _standard_montage() -> Any:
    return mne.channels.make_standard_montage(STANDARD_MONTAGE)


def _respell(names: list[str], spellings: dict[str, str]) -> list[str]:
    """Follow the channels that a user names to their standard spelling."""
    return list(dict.fromkeys(spellings.get(name, name) for name in names))


def prepare_channels(inst: Any, asked: TrialRequest) -> Channels:
    """Set the positions, and mark what is left out as bad."""
    in_file = list(inst.ch_names)
    if asked.montage is not None:
        set_positions(inst, asked.montage)
    types = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
    if set(types.values()) <= {"misc", "stim"}:  # a file that has lost its types
        tested = {"misc"}
        as_eeg = [kind.replace("misc", "eeg") for kind in types.values()]
        guesses = guess_types(mne.create_info(list(types), 1.0, as_eeg))
    else:
        guesses = guess_types(inst.info)
        tested = {*inst.get_channel_types(only_data_chs=True)} if guesses else set()
    spellings = {
        name: {old, name, types[name], guesses.get(name, name)}
        for old, name in zip(in_file, inst.ch_names, strict=True)
    }
    renamed = {
        old: new for old, new in zip(in_file, inst.ch_names, strict=True) if old != new
    }
    reference = _respell(asked.reference or [], renamed)
    if broken := [name for name in reference if name in inst.info["bads"]]:
        raise ValueError(
            f"--reference names {list_some(broken)}, which the recording marks as bad, so "
            "its noise would get into every channel. Choose another reference, or "
            "interpolate it."
        )
    excluded = _excluded(spellings, asked)
    good = [name for name in types if name not in (*inst.info["bads"], *excluded)]
    picks = None
    if asked.picks is not None:
        picks = [
            pick for pick in _respell(asked.picks, renamed) if pick not in excluded
        ]
    guessed = set(guesses.values()) - set(types.values()) - set(types)
    if picks and guessed & set(picks) and set(picks) <= {*guessed, *types.values()}:
        picks = [name for name in good if guesses.get(name, types[name]) in picks]
    if picks == [] or set(excluded) == set(types):
        raise ValueError("No channel is left to test. Change --picks or --exclude.")
    others = [n for n in good if n in guesses and not _is_named(n, picks, asked.pairs)]
    candidates = [name for name in good if types[name] in (picks or tested)]
    if candidates and set(candidates) <= set(others):
        warn(
            f"By their names, none of the channels {list_some(candidates)} is of the "
            "brain. They are tested all the same; choose among them with --picks."
        )
        others = []
    has_named_picks = bool(set(picks or ()) & set(types))
    if others and not has_named_picks:
        listed = list_some((f"{name} ({guesses[name]})" for name in others), 40)
        warn(
            f"Left out, because by their names they are not of the brain: {listed}. "
            "To test one, name it in --picks."
        )
    inst.info["bads"] = list(dict.fromkeys([*inst.info["bads"], *excluded, *others]))
    if isinstance(inst, mne.io.BaseRaw):
        set_passband(inst, tested_channels(inst.info, picks))
    return Channels(
        picks=picks,
        reference=reference,
        monitors={name: guesses[name] for name in good if name in guesses},
        spellings=renamed,
    )


def tested_channels(info: mne.Info, picks: list[str] | None) -> list[str]:
    """Return the channels that the picks mean here; none if the test will refuse them."""
    named = [pick for pick in picks or () if pick in info["ch_names"]]
    try:
        return Layout.of_channels(info).pick(named or picks)[1].ch_names
    except ValueError:
        return []


def set_reference(epochs: Any, names: list[str]) -> None:
    """Refer the good EEG channels to some channels, or to the brain channels' mean."""
    eeg = [
        epochs.ch_names[i] for i in mne.pick_types(epochs.info, eeg=True, exclude=())
    ]
    if not eeg or (names != ["average"] and not set(names) <= set(eeg)):
        raise ValueError(
            f"--reference takes 'average' or EEG channels, got {list_some(names)}. The "
            f"EEG channels are {list_some(eeg, 20) or 'none'}."
        )
    if not len(epochs):  # which MNE would refuse, and the caller explains
        return
    reference: str | list[str] = names
    if names == ["average"]:
        good = [name for name in eeg if name not in epochs.info["bads"]]
        guesses = guess_types(epochs.info)
        brain = [name for name in good if name not in guesses]
        reference = brain if 0 < len(brain) < len(good) else "average"
    with quiet():
        epochs.set_eeg_reference(reference, ch_type="eeg")


def parse_pairs(texts: list[str], ch_names: list[str]) -> list[tuple[str, str]]:
    """Return each seed and target. A name may itself hold the separator."""
    pairs = list(itertools.combinations(ch_names, 2)) if texts == ["all"] else []
    if pairs:
        return pairs
    for text in texts:
        cuts = [
            (text[:i], text[i + 1 :]) for i, mark in enumerate(text) if mark in ":,-"
        ]
        cuts = [(x, y) for x, y in cuts if x != y and x in ch_names and y in ch_names]
        if len(cuts) != 1:
            raise ValueError(
                f"--pairs takes two different picked channels as X:Y, got {text!r}. "
                f"The channels are {list_some(ch_names, 20)}."
            )
        pairs += cuts
    return pairs


def _is_named(name: str, picks: list[str] | None, pairs: list[str] | None) -> bool:
    return name in (picks or ()) or any(
        pair.startswith(f"{name}:") or pair.endswith(f":{name}") for pair in pairs or ()
    )


def _excluded(spellings: dict[str, set[str]], asked: TrialRequest) -> list[str]:
    """Return the channels that ``--exclude`` names, in any of their ``spellings``."""
    wanted = asked.exclude or []
    known = set().union(*spellings.values())
    if unknown := [repr(word) for word in wanted if word not in known]:
        warn(
            f"--exclude: no channel has the name or type {list_some(unknown)}. The "
            f"channels are {list_some(spellings, 20)}."
        )
    excluded = [name for name, words in spellings.items() if words.intersection(wanted)]
    if excluded:
        warn(f"Left out by --exclude: {list_some(excluded, 40)}.")
    return excluded
