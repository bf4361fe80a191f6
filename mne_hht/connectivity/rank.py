"""Channels that are weighted sums of each other, as after an average reference."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._utils.blocks import split
from .._utils.messages import list_some, warn
from .waveforms import Waveforms

# Eigenvalues of the correlation matrix. Below the first is only the rounding of single
# precision. Below the second may be that of integers, if a gap sets it apart from
# the next by the factor _GAP. tests/connectivity/test_rank.py has each case.
_ROUNDING, _COARSE_ROUNDING, _GAP = 1e-10, 1e-5, 1e3
_FEW_SOURCES = 5  # fewer above a gap may be mains or drift that all channels share
_FREE = 1e-6  # a channel with less weight in the lost directions is not tied
_TILE_VALUES = 2**20  # turned into double precision at once: 8 MB


class Span(NamedTuple):
    """The space that the signals of some channels fill, if that is not all."""

    basis: np.ndarray  # (n_channels, rank): weights for the binned values
    projector: np.ndarray  # onto it, orthogonal in the unit of each type of channel
    tied: np.ndarray  # whether each channel is a weighted sum of the others


class Spans:
    """Finds the span of any set of the channels."""

    def __init__(self, waveforms: Waveforms) -> None:
        rows = waveforms.data.reshape(len(waveforms.data), -1)
        products = np.zeros((len(rows), len(rows)))
        for part in split(rows.shape[1], _TILE_VALUES // len(rows)):
            tile = rows[:, part].astype(float)
            products += tile @ tile.T
        self._correlations = products / rows.shape[1]
        units = waveforms.deviations.copy()
        types = waveforms.types
        for kind in set(types):
            units[types == kind] = np.median(units[types == kind])
        self._sizes = waveforms.deviations / units
        self._binned_sizes = waveforms.imf_deviations / units

    def of(self, channels: np.ndarray) -> Span | None:
        """Return the span of some channels, or None if they have full rank."""
        values, vectors = np.linalg.eigh(self._correlations[np.ix_(channels, channels)])
        n_lost = int(np.sum(values < _ROUNDING))
        most = max(len(values) // 2, len(values) - _FEW_SOURCES)
        for count in range(n_lost + 1, most + 1):
            if values[count - 1] < min(_COARSE_ROUNDING, values[count] / _GAP):
                n_lost = count
        if not n_lost:
            return None
        basis, _ = np.linalg.qr(self._sizes[channels, None] * vectors[:, n_lost:])
        tied = np.sum(vectors[:, :n_lost] ** 2, axis=1) > _FREE
        return Span(self._binned_sizes[channels, None] * basis, basis @ basis.T, tied)


def warn_of_rank(method: str, span: Span, names: Sequence[str], joint: bool) -> None:
    """Say that a method has no true value for the tied channels, which are named."""
    n_channels, rank = span.basis.shape
    effect = (
        "The values come from the pseudo-inverse, and still hold the dependence that "
        "this puts between channels."
        if joint
        else "The values hold that dependence, and are too high."
    )
    warn(
        f"{method!r} has no true value for {list_some(map(repr, names))}: the "
        f"{n_channels} channels have rank {rank}, so each of these is a weighted sum of "
        "the others. An average or linked reference, ICA, interpolation, projectors, "
        f"MaxFilter and copied channels do that. {effect} Use the data from before "
        "that step, leave out interpolated, copied and reference channels, or pick far "
        "fewer channels than the rank. Dropping just one does not undo an average "
        "reference."
    )
