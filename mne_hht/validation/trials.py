"""Which trials a test may be given. Every test of one recording calls `validate_trials` once."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from .._mne.annotations import find_joins
from .._mne.channel_types import guess_types
from .._mne.layout import Layout
from .._utils.blocks import Block, epoch_chunks
from .._utils.messages import list_some
from .._utils.summary_warnings import warn_in_summary
from ..imf.decomposition import Decomposition
from ..imf.source import Input
from ..sift.options import has_own_filter, shares_modes
from .artefacts import look_for_artefacts
from .order import contrasts_of, runs_warning
from .overlap import share_by_events, share_by_values

# The share of all samples that may be repeats. It lets epochs pass whose margins touch.
_HARMLESS = 0.1
# The same if conditions come in random order. Overlapping epochs are then no more often
# of one condition than permuted ones are, so a contrast bears more.
_HARMLESS_IF_MIXED = 0.5
# The largest decimation of a spectrum that is tried, each at some cost.
_MOST_DECIM = 32


def validate_trials(
    data: Input,
    named: Any,
    *,
    groups: np.ndarray | None = None,
    pools_epochs: bool = True,
    pools_imfs: bool = False,
    pairs_epochs: bool = False,
    positions: np.ndarray | None = None,
) -> None:
    """Refuse IMFs that do not suit a test, and warn of all that can mislead it.

    Parameters
    ----------
    data : Signals | Decomposition
        The epochs and channels that will be tested.
    named : object
        The user's ``picks`` or ``indices``. A channel that is named there is wanted.
    groups : ndarray | None
        Each epoch's condition, for a contrast.
    pools_epochs : bool
        Whether the test takes the epochs for independent observations.
    pools_imfs : bool
        Whether it takes IMF k for the same rhythm in every epoch.
    pairs_epochs : bool
        Whether its chance level pairs one channel's epoch with another's other epoch.
    positions : ndarray | None
        Where the epochs stand among the user's. A caller that gives them looks for
        artefacts and uneven runs itself.
    """
    if isinstance(data, Decomposition):
        if pools_imfs and len(data.layout.events) > 1:
            _require_aligned(data.params)
        if pairs_epochs:
            _require_no_filter_of_its_own(data.params)
    layout = data.layout
    warnings = [
        *foreign_channels(layout.info, named),
        *spanned_joins(layout, positions),
    ]
    if pools_epochs:
        warnings += repeated_samples(measure_overlap(data), layout, groups)
    if groups is not None and positions is None:
        warnings += look_for_artefacts(layout, partial(_read, data), groups)
        columns = contrasts_of(groups)
        runs = runs_warning(columns, "condition", layout.metadata, has_blocks=False)
        if runs:
            warnings.append(runs)
    for message in warnings:
        warn_in_summary(message)


def validate_spectra(layout: Layout, spectra: np.ndarray, named: Any) -> None:
    """Warn as `validate_trials` does, given ``(n_epochs, n_channels, n_times)`` of spectra."""
    residuals = spectra - spectra.mean(axis=0)  # all trials share their response
    # A spectrum does not say how far it was decimated from the events' rate.
    share = max(
        share_by_events(layout, lambda *block: residuals[block], layout.sfreq * decim)
        for decim in range(1, _MOST_DECIM + 1)
    )
    for message in (
        *foreign_channels(layout.info, named),
        *repeated_samples(share, layout),
    ):
        warn_in_summary(message)


def measure_overlap(data: Input) -> float:
    """Return the share of the samples that are in another epoch too."""
    layout = data.layout
    read = partial(_read, data)
    if len(layout.events) < 2:
        return 0.0
    by_events = share_by_events(layout, read, layout.raw_sfreq or layout.sfreq)
    return by_events if by_events > _HARMLESS else share_by_values(layout, read)


def repeated_samples(
    share: float, layout: Layout, groups: np.ndarray | None = None
) -> Iterator[str]:
    """Yield the warning about epochs that overlap, if they do so enough to matter."""
    is_mixed = groups is not None and not come_in_blocks(groups, layout)
    if share > (_HARMLESS_IF_MIXED if is_mixed else _HARMLESS):
        yield (
            f"The epochs overlap in time: {share:.0%} of their samples are in an earlier "
            "epoch too. This test takes them for independent, so its p-values can be too "
            "small and its intervals too narrow. Use shorter epochs, or events that lie "
            "further apart."
        )


def come_in_blocks(groups: np.ndarray, layout: Layout) -> bool:
    """Say whether successive epochs share their condition more often than by chance."""
    in_order = groups[np.argsort(layout.events[:, 0], kind="stable")]
    counts = np.bincount(groups)
    n_epochs = len(groups)
    n_changes = np.count_nonzero(np.diff(in_order))
    expected = n_epochs - (counts**2).sum() / n_epochs
    # The Wald-Wolfowitz runs test, at two deviations of about expected / sqrt(n_epochs).
    return bool(n_changes < expected - 2 * expected / np.sqrt(n_epochs))


def foreign_channels(info: Any, named: Any) -> Iterator[str]:
    """Yield the warning about channels whose names say that they are not of the brain."""
    wanted = set(_names_in(named))
    if types := {k: v for k, v in guess_types(info).items() if k not in wanted}:
        yield (
            f"By their names, {list_some(map(repr, types))} are not channels of the "
            "brain, but they are typed and tested as such, so that a heartbeat or a "
            f"blink can become a finding. Call set_channel_types({types!r}) first, or "
            "name the channels that you want in picks."
        )


def spanned_joins(layout: Layout, positions: np.ndarray | None = None) -> Iterator[str]:
    """Yield the warning about epochs across which the recording was paused or joined."""
    if layout.continuous or not layout.annotations:  # a Raw is cut at its joins
        return
    joins = np.sort(find_joins(layout.annotations))
    onsets = layout.events[:, 0] / (layout.raw_sfreq or layout.sfreq)
    ends = onsets[:, None] + layout.times[[0, -1]] + 0.5 / layout.sfreq
    if len(spanning := np.flatnonzero(np.diff(np.searchsorted(joins, ends)))):
        spanning = spanning if positions is None else positions[spanning]
        yield (
            f"The recording was paused or joined inside epoch {list_some(spanning)}. The "
            "step there has power at all frequencies, which a test takes for an effect. "
            "Drop those epochs."
        )


def _require_aligned(params: dict[str, Any]) -> None:
    if not shares_modes(params, "epoch"):
        how = "cut from a Raw" if "continuous" in params else f"per={params['per']!r}"
        raise ValueError(
            f"These IMFs (method={params['method']!r}, {how}) are not "
            "aligned across epochs: one index can be a different rhythm in each, so they "
            "cannot be pooled. Pass the epochs themselves, or decompose them by 'mvmd', "
            "by 'memd', or by 'mask' with mask_freqs."
        )


def _require_no_filter_of_its_own(params: dict[str, Any]) -> None:
    if has_own_filter(params):
        raise ValueError(
            "These IMFs were sifted with per='epoch', or cut from a recording's MEMD. "
            "Each epoch's channels then share a filter that other epochs do not, so "
            "pairing epochs anew would find coupling in independent noise. Pass the "
            "epochs themselves, or decompose them with per=None. For coherence, "
            "null='flip' is valid too."
        )


def _names_in(named: Any) -> Iterator[str]:
    if isinstance(named, str):
        yield named
    elif isinstance(named, list | tuple) or np.ndim(named):
        for item in named:
            yield from _names_in(item)


def _read(data: Input, epochs: slice, channels: slice) -> np.ndarray:
    if isinstance(data, Decomposition):
        block = Block(epochs, channels)
        return data.read(block).sum(axis=2) + data.read_residual(block)
    first, stop, _ = epochs.indices(data.shape[0])
    runs = epoch_chunks((stop - first, *data.shape[1:]))
    return np.concatenate(
        [
            data.read(slice(first + r.start, first + r.stop))[:, channels].copy()
            for r in runs
        ]
    )
