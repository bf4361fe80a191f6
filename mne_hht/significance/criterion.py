"""Which samples each test sees, and at what level it rejects."""

from typing import NamedTuple

import numpy as np

from .._mne.layout import Layout
from .._utils.checks import check_positive

MIN_SAMPLES = 32  # fewer show no distribution


class Criterion(NamedTuple):
    """Where to test, and at what level in each window."""

    windows: list[slice]
    alpha: float
    both: bool  # whether the lower tail is tested too
    stretches: tuple[slice, ...]  # the runs of good samples; only a Raw has several

    @property
    def longest(self) -> slice:
        """The stretch from which spectra are estimated."""
        return max(self.stretches, key=lambda run: run.stop - run.start)

    def samples(self, n_times: int, margin: int = 0) -> np.ndarray:
        """Mark the good samples that are ``margin`` away from their stretch's ends."""
        kept = np.zeros(n_times, bool)
        for run in self.stretches:
            kept[run.start + margin : max(run.stop - margin, 0)] = True
        return kept


def make_criterion(
    layout: Layout, window: float | None, alpha: float, tail: str
) -> Criterion:
    """Cover the epoch with windows, and share ``alpha`` out by Bonferroni's rule."""
    n_times = size = len(layout.times)
    if window is not None:
        size = round(check_positive("window", window) * layout.sfreq)
        if size > n_times:
            raise ValueError(
                f"The window of {window:g} s is longer than the epochs of "
                f"{n_times / layout.sfreq:g} s. Shorten it, or pass window=None."
            )
    if size < MIN_SAMPLES:
        raise ValueError(
            f"The {'epochs have' if window is None else 'window has'} {size} samples, "
            f"too few to show a distribution. Use at least {MIN_SAMPLES} samples "
            f"({MIN_SAMPLES / layout.sfreq:g} s)."
        )
    n_windows = 1 + -(-2 * (n_times - size) // size)
    starts = np.linspace(0, n_times - size, n_windows).round().astype(int).tolist()
    good = layout.good
    windows = [slice(start, start + size) for start in starts]
    windows = [run for run in windows if good[run].sum() >= MIN_SAMPLES]
    runs = tuple(slice(*run.indices(n_times)[:2]) for run in layout.stretches)
    if not windows or max(run.stop - run.start for run in runs) < MIN_SAMPLES:
        raise ValueError(
            f"The BAD_ annotations leave no {MIN_SAMPLES} good samples in a row, too "
            "few to show a distribution. Use a longer or cleaner recording."
        )
    return Criterion(
        windows=windows, alpha=alpha / len(windows), both=tail == "both", stretches=runs
    )
