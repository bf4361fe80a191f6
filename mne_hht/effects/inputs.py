"""What a search reads: trials' signals, and their IMFs if those are what it was given."""

from typing import Any, NamedTuple

import numpy as np

from .._mne.signals import Signals
from .._utils.messages import quiet
from ..imf.decomposition import Decomposition, decomposition_of
from ..imf.source import as_signals
from ..spectral.instantaneous import analytic, kept_frequencies, row_batches
from .scope import Scope


class TrialSource(NamedTuple):
    """Some channels of some trials, none of which has been read yet."""

    signals: Signals  # which for IMFs are their sum, with the residual
    imfs: Decomposition | None

    @classmethod
    def open(cls, inst: Any, positions: np.ndarray) -> "TrialSource":
        """Take all channels of the trials at some positions of Epochs or an EpochsIMF."""
        imfs = decomposition_of(inst)
        if imfs is None:
            signals = Signals(inst, slice(None))
            is_all = len(positions) == signals.shape[0]
            return cls(signals if is_all else signals.select(positions), None)
        imfs = imfs.select(positions)
        return cls(as_signals(imfs, slice(None)), imfs)

    def pick(self, names: list[str]) -> "TrialSource":
        """Keep some channels."""
        imfs = None if self.imfs is None else self.imfs.pick(names)
        return TrialSource(self.signals.pick(names), imfs)

    def samples(self, scope: Scope, samples: Any) -> np.ndarray:
        """Return the recorded samples that are nearest to some of a scope's."""
        layout = self.signals.layout
        nearest = np.round((scope.seconds(samples) - layout.times[0]) * layout.sfreq)
        return nearest.clip(0, len(layout.times) - 1).astype(int)

    def analytic_imfs(
        self, scope: Scope, divisors: np.ndarray, n_jobs: int | None
    ) -> np.ndarray:
        """Return ``(n_trials, n_channels, 3, n_imfs, n_samples)`` on a scope's samples.

        The three are the real and the imaginary part, each divided by its series' one of
        ``divisors``, and the instantaneous frequency in Hz.
        """
        assert self.imfs is not None
        layout = self.imfs.layout
        samples = self.samples(scope, range(scope.band.n_times))
        shape = (*layout.shape[:2], 3, self.imfs.depth, len(samples))
        data = np.zeros(shape, np.float32)
        with quiet():
            for block, part in self.imfs.map(
                _analytic_at, layout.sfreq, samples, n_jobs=n_jobs, message="IMFs"
            ):
                part[:, :, :2] /= divisors[block][..., None, None, None]
                data[block][:, :, :, : part.shape[3]] = part
        return data


def _analytic_at(imfs: np.ndarray, sfreq: float, samples: np.ndarray) -> np.ndarray:
    n_times = imfs.shape[-1]
    series = imfs.reshape(-1, n_times)
    parts = np.empty((3, len(series), len(samples)))
    for rows in row_batches(*series.shape):
        real, imag = analytic(series[rows])
        freqs = kept_frequencies(real, imag, sfreq, n_times, offset=0, decim=1)
        parts[:, rows] = real[:, samples], imag[:, samples], freqs[:, samples]
    return np.moveaxis(parts.reshape(3, *imfs.shape[:3], len(samples)), 0, 2)
