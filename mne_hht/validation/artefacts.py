"""Trials whose power is not the brain's: padded, spoiled, or robbed of their average."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._mne.layout import Layout
from .._utils.blocks import epoch_chunks
from .._utils.messages import list_some
from .overlap import Reader

# A stretch is flat or straight if so many successive second differences are this share of
# the series' mean one. They are taken at about this rate, so that smooth data pass.
# Shorter runs or a larger share would find shorter gaps, and also true quiet moments.
_FLAT_STEPS = 9  # about 70 ms
_FLAT_SHARE = 1e-3
_STEP_RATE = 128.0  # Hz
# A trial is suspect from so many times the median power of its condition, which is 4.5
# times the amplitude. A lower bound would also name trials with a strong rhythm.
_LOUD = 20.0
# The average was subtracted if it keeps less than this share of the power that a mean of
# independent trials has: far below chance, and far above rounding.
_NO_MEAN = 1e-4


def look_for_artefacts(
    layout: Layout, read: Reader, groups: np.ndarray
) -> Iterator[str]:
    """Yield the warnings about the epochs of a contrast between ``groups``."""
    flat = np.empty(len(groups), bool)
    powers = np.empty(layout.shape[:2])
    for epochs in epoch_chunks(layout.shape):
        data = read(epochs, slice(None))
        if not np.isfinite(data).all():  # the sift reports that
            return
        flat[epochs] = has_flat_stretch(data, layout.sfreq)
        powers[epochs] = data.var(2)
    numbers = layout.selection
    is_plain = np.array_equal(numbers, np.arange(len(numbers)))
    as_in = "" if is_plain else " (numbered as in epochs.selection)"
    if flat.any():
        yield padding_warning(name_epochs(numbers[flat]) + as_in)
    if (loud := dominant_trials(powers, groups)).any():
        yield loud_trials_warning(name_epochs(numbers[loud]) + as_in)
    liveliest = int(powers.sum(axis=0).argmax())
    channel = read(slice(None), slice(liveliest, liveliest + 1))
    channel = channel - channel.mean(axis=2, keepdims=True)
    if np.ptp(kept_power(channel, [layout.events[:, 2], groups])) > 0:
        yield (
            "The evoked response seems to have been subtracted from conditions of unequal "
            "size. That leaves (n - 1) / n of the power of n trials, which this test takes "
            "for an effect. Call equalize_event_counts before subtracting it."
        )


def name_epochs(numbers: Sequence[int] | np.ndarray) -> str:
    """Return 'epoch 3' or 'epochs 3, 7'."""
    noun = "epochs" if len(numbers) > 1 else "epoch"
    return f"{noun} {list_some(sorted(numbers))}"


def has_flat_stretch(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Mark the epochs in which some channel is a straight line for a while, but not always."""
    steps = np.abs(np.diff(data[..., :: max(int(sfreq / _STEP_RATE), 1)], n=2))
    found = np.zeros(len(data), bool)
    if steps.shape[2] <= _FLAT_STEPS:
        return found
    is_still = steps < _FLAT_SHARE * steps.mean(axis=2, keepdims=True)
    epochs, channels = np.nonzero(is_still.sum(axis=2) >= _FLAT_STEPS)
    runs = np.lib.stride_tricks.sliding_window_view(
        is_still[epochs, channels], _FLAT_STEPS, axis=1
    )
    found[epochs[np.any(runs.all(axis=2), axis=1)]] = True
    return found


def padding_warning(epochs: str) -> str:
    """Say that some epochs have a flat stretch."""
    return (
        f"The signal stands still or runs straight for part of {epochs}, as if padded, "
        "bridged or clipped. A test takes that for a loss of power. Drop them, or leave "
        "those times out."
    )


def dominant_trials(powers: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Mark a group's few loud trials, if they hold most of its power.

    ``powers`` is ``(n_epochs, n_channels)``, in any units.
    """
    marked = np.zeros(len(groups), bool)
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        usual = np.median(powers[members], axis=0)
        if usual.any():
            ratios = np.mean(powers[members][:, usual > 0] / usual[usual > 0], axis=1)
            is_loud = ratios > _LOUD
            marked[members] = is_loud & (2 * ratios[is_loud].sum() > ratios.sum())
    return marked


def loud_trials_warning(epochs: str) -> str:
    """Say that a few epochs outweigh the rest."""
    return (
        f"Over {_LOUD:g} times the usual power lies in {epochs}, as with an artefact. "
        "That can make or hide an effect, so look at those data."
    )


def kept_power(data: np.ndarray, groupings: Sequence[np.ndarray]) -> np.ndarray:
    """Return (n - 1) / n for each trial of a group of n that sums to zero, or else 1.

    That is the share of its power that is left once the evoked response is subtracted.
    ``data`` has no offsets, and ``groupings`` are the ways in which that may have been done.
    """
    shares = np.ones(len(data))
    flat = data.reshape(len(data), -1)
    for groups in groupings:
        for group in np.unique(groups):
            members = np.flatnonzero(groups == group)
            if len(members) < 2 or (shares[members] < 1).any():
                continue
            total = sum(flat[epoch].astype(float) for epoch in members)
            power = sum(float(flat[epoch] @ flat[epoch]) for epoch in members)
            if np.dot(total, total) < _NO_MEAN * power:
                shares[members] = 1 - 1 / len(members)
    return shares
