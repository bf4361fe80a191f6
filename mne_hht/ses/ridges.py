"""Ridges: the strongest points of a Hilbert spectrum, as events."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._utils.checks import Verbose, check_count, check_option, check_positive
from .._utils.messages import list_some, logger, verbose, warn
from ..imf.source import IMFSource, open_source
from ..imf.stretches import along_time
from ..spectral.instantaneous import instantaneous


@verbose
def extract_ridges(
    inst: Any,
    *,
    fmin: float = 5.0,
    fmax: float = 30.0,
    n_ridges: int = 100,
    ridges: str = "samples",
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> list[dict[str, np.ndarray]]:
    """Find the largest instantaneous amplitudes in a band, as points in the plane.

    These are the events that :func:`ses_connectivity` aligns :cite:p:`ses`.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw | EpochsIMF
        The IMFs, or signals to decompose by ``'emd'``.
    %(ridges)s
    %(picks)s
    %(run)s

    Returns
    -------
    events : list of dict
        ``events[epoch][ch_name]`` has shape (n, 2): time in seconds and frequency in
        Hz, in order of time, as :func:`ses_align` takes them.

    See Also
    --------
    ses_align, ses_connectivity

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(8, rng=0)
    >>> ridges = mne_hht.extract_ridges(epochs["flicker"], n_ridges=50)
    >>> ridges[0]["F3"].shape  # each ridge's time and frequency
    (50, 2)
    """
    source = open_source(inst, picks)
    rule = RidgeRule.check(fmin, fmax, n_ridges, ridges, source.layout.sfreq)
    names = source.layout.ch_names
    return [dict(zip(names, row, strict=True)) for row in rule.find(source, n_jobs)]


@dataclass(frozen=True)
class RidgeRule:
    """Which points of a Hilbert spectrum are ridges."""

    fmin: float
    fmax: float
    n_ridges: int
    ridges: str

    @classmethod
    def check(
        cls, fmin: float, fmax: float, n_ridges: int, ridges: str, sfreq: float
    ) -> "RidgeRule":
        """Check a user's options."""
        fmin = check_positive("fmin", fmin, or_zero=True)
        fmax = check_positive("fmax", fmax)
        if fmin >= min(fmax, sfreq / 2):
            raise ValueError(
                f"fmin ({fmin:g} Hz) must be below fmax ({fmax:g} Hz) and below the "
                f"Nyquist frequency ({sfreq / 2:g} Hz)."
            )
        check_option("ridges", ridges, ("samples", "peaks"))
        return cls(
            fmin=fmin,
            fmax=fmax,
            n_ridges=check_count("n_ridges", n_ridges),
            ridges=ridges,
        )

    def find(self, source: IMFSource, n_jobs: int | None) -> np.ndarray:
        """Return ``(n_epochs, n_channels)`` objects, each an array ``(n, 2)``."""
        layout = source.layout
        events = np.empty(layout.shape[:2], object)
        for block, part in source.map(
            self._of_block,
            layout.times,
            layout.sfreq,
            layout.stretches,
            n_jobs=n_jobs,
            message="Ridges",
        ):
            events[block] = part
        self._report(np.vectorize(len)(events), layout.ch_names)
        return events

    def select(
        self,
        amplitude: np.ndarray,
        frequency: np.ndarray,
        times: np.ndarray,
        ends: list[int],
    ) -> np.ndarray:
        """Return the ridges ``(n, 2)`` of one series' ``(n_imfs, n_times)``.

        ``ends`` are the first and last samples of its stretches, which are no peaks.
        """
        eligible = (amplitude > 0) & (frequency >= self.fmin) & (frequency <= self.fmax)
        if self.ridges == "peaks":
            eligible[:, ends] = False
            inner = amplitude[:, 1:-1]
            eligible[:, 1:-1] &= (inner > amplitude[:, :-2]) & (
                inner >= amplitude[:, 2:]
            )
        imf, sample = np.nonzero(eligible)
        largest = np.argsort(-amplitude[imf, sample], kind="stable")[: self.n_ridges]
        imf = imf[largest]
        sample = sample[largest]
        events = np.column_stack([times[sample], frequency[imf, sample]])
        return events[np.lexsort(events.T[::-1])]

    def _of_block(
        self,
        imfs: np.ndarray,
        times: np.ndarray,
        sfreq: float,
        stretches: tuple[slice, ...],
    ) -> np.ndarray:
        amplitude, _, frequency = along_time(imfs, stretches, instantaneous, sfreq)
        ends = [end for part in stretches for end in (part.start, part.stop - 1)]
        events = np.empty(imfs.shape[:2], object)
        for series in np.ndindex(events.shape):
            events[series] = self.select(
                amplitude[series], frequency[series], times, ends
            )
        return events

    def _report(self, counts: np.ndarray, ch_names: list[str]) -> None:
        band = f"from {self.fmin:g} to {self.fmax:g} Hz"
        if n_short := np.count_nonzero(counts < self.n_ridges):
            logger.info(
                f"{n_short} of {counts.size} series have fewer than {self.n_ridges} "
                f"ridges {band}; the median is {np.median(counts):g}"
            )
        if not counts.all():
            places = (
                f"{name!r} in {np.sum(column == 0)} of {len(column)} epochs"
                for name, column in zip(ch_names, counts.T, strict=True)
                if not column.all()
            )
            warn(
                f"There are no ridges {band} on {list_some(places)}. Widen the band, "
                "or leave out flat channels."
            )
