"""Compare a Hilbert spectrum with the Fourier spectrum of the same signals.

A sifted IMF is about an octave wide, and at each instant all its power goes to one
frequency. So a rhythm can show at the wrong one, and can change the power at others. The
IMFs' sum has a Fourier spectrum with neither fault, which costs one short transform for
each series, in the pass that bins its IMFs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._utils.blocks import Block
from .._utils.messages import list_some, logger
from .._utils.summary_warnings import warn_in_summary
from ..imf.source import IMFSource
from ..sift.options import VARIATIONAL_METHODS
from .false_changes import FLANK, Bands, find_false_change
from .grid import Grid, rebin
from .misplaced_peaks import find_misplaced_peaks

# Between Fourier bins, in log frequency: half of what a peak is smoothed by.
_STEP = 0.0125
_TAPERED = 0.5  # the share of a series; a Hann window would see little but the middle
# MEMD often moves alpha by about 2 Hz, within its band. That is logged, or a warning would
# be routine on EEG.
_FAR_HZ = 3.0
_ADVICE = "Decompose by 'mvmd' and use smooth='coherent'"


def log_ratios(source: IMFSource) -> None:
    """Say what no check of one spectrum can see."""
    if source.params["method"] not in VARIATIONAL_METHODS:
        logger.info(
            "With sifted IMFs, a rhythm that changes can change the ratio between two "
            "spectra at other frequencies too, and nothing checks the ratios that you "
            "take. For those, use tfr_hht with 'mvmd' and smooth='coherent', or "
            "find_effects."
        )


@dataclass(frozen=True)
class Marginals:
    """Takes both spectra of a block as means over time, under the same taper."""

    grid: Grid
    stretches: Sequence[slice]

    @cached_property
    def fourier_edges(self) -> np.ndarray:
        """Edges in Hz, evenly spaced in log frequency, that pass the grid's by a flank."""
        grid = self.grid
        high = min(grid.edges[-1] * FLANK, grid.sfreq / 2)
        one_cycle = grid.sfreq / grid.n_times
        low = min(max(grid.edges[0] / FLANK, one_cycle), high / FLANK)
        return np.geomspace(low, high, round(np.log(high / low) / _STEP) + 1)

    @cached_property
    def taper(self) -> np.ndarray:
        """A Tukey window on each stretch, and zero between them."""
        taper = np.zeros(self.grid.n_times)
        for stretch in self.stretches:
            n_times = stretch.stop - stretch.start
            to_end = 0.5 - np.abs((np.arange(n_times) + 0.5) / n_times - 0.5)
            taper[stretch] = np.sin(np.pi * np.minimum(to_end / _TAPERED, 0.5)) ** 2
        return taper

    def __call__(
        self, imfs: np.ndarray, spectrum: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the Hilbert and the Fourier spectrum, in units of their own.

        Both are ``(n_epochs, n_channels, n_bins)``, or sums over the epochs if
        ``spectrum``, the IMFs' Hilbert spectrum, is one.
        """
        from scipy import fft

        grid = self.grid
        signals = imfs.sum(axis=2) * self.taper
        fourier = np.zeros((*spectrum.shape[:2], len(self.fourier_edges) - 1))
        for stretch in self.stretches:
            n_fft = fft.next_fast_len(stretch.stop - stretch.start, real=True)
            values = fft.rfft(signals[..., stretch], n_fft, workers=1)
            power = (values.real**2 + values.imag**2) / n_fft
            if len(spectrum) < len(power):
                power = power.sum(axis=0, keepdims=True)
            edges = (np.arange(power.shape[2] + 1) - 0.5) * grid.sfreq / n_fft
            fourier += rebin(power, edges, self.fourier_edges)
        steps = np.arange(0, grid.n_times, grid.decim)
        weights = np.add.reduceat(self.taper**2, steps)
        return np.einsum("ecft,t->ecf", spectrum, weights), fourier


class FourierCheck:
    """Gathers the `Marginals` of blocks, and warns where the Hilbert spectrum misleads.

    With ``groups``, each epoch's index into ``names``, it also compares conditions. It
    must then be given single epochs' spectra.
    """

    def __init__(
        self,
        source: IMFSource,
        grid: Grid,
        output: str,
        groups: np.ndarray | None = None,
        names: Sequence[str] = (),
    ) -> None:
        self._layout, self._method = source.layout, source.params["method"]
        self._grid, self._output = grid, output
        self._groups, self._names = groups, names
        # Variational modes are narrow, and complex values have no mean over time.
        self.applies = self._method not in VARIATIONAL_METHODS and output != "complex"
        self.marginals = Marginals(grid, self._layout.stretches)
        self._rows = {name: row for row, name in enumerate(self._layout.ch_names)}
        n_epochs, n_channels, _ = self._layout.shape
        self._hilbert = np.zeros((n_channels, len(grid.freqs)))
        self._fourier = np.zeros((n_channels, len(self.marginals.fourier_edges) - 1))
        self._bands = Bands.of(grid)
        n_kept = n_epochs if self.applies and groups is not None else 0
        self._trials = np.zeros((4, n_kept, n_channels, len(self._bands.starts)))

    def add(
        self,
        block: Block,
        ch_names: list[str],
        hilbert: np.ndarray,
        fourier: np.ndarray,
    ) -> None:
        """Take a block's marginals. Its channels count in ``ch_names``."""
        rows = [self._rows[name] for name in ch_names[block.channels]]
        self._hilbert[rows] += hilbert.sum(axis=0)
        self._fourier[rows] += fourier.sum(axis=0)
        if self._groups is None:
            return
        trials = self._trials[:, block.epochs]
        trials[0][:, rows] = np.add.reduceat(hilbert, self._bands.starts, axis=2)
        edges = self._bands.edges_with_flanks
        powers = rebin(fourier, self.marginals.fourier_edges, edges)
        values = np.sqrt(powers) if self._output == "amplitude" else powers
        trials[1:, :, rows] = np.moveaxis(values, -1, 0)

    def warn(self) -> None:
        """Warn of the worst misplaced peak and the worst false change, if there are any."""
        if self.applies:
            self._warn_of_peaks()
            if self._groups is not None:
                self._warn_of_changes(self._groups)

    def _warn_of_peaks(self) -> None:
        layout = self._layout
        lengths = [stretch.stop - stretch.start for stretch in layout.stretches]
        peaks = find_misplaced_peaks(
            self._hilbert,
            self._grid,
            self._fourier,
            self.marginals.fourier_edges,
            seconds=len(layout.events) * sum(lengths) / layout.sfreq,
            resolution=layout.sfreq / max(lengths),
        )
        if not peaks:
            return
        far = [peak for peak in peaks if abs(peak.hilbert - peak.fourier) >= _FAR_HZ]
        tell = warn_in_summary if far else logger.info
        peaks = far or peaks
        first, *others = dict.fromkeys(repr(layout.ch_names[p.channel]) for p in peaks)
        also = f" A peak is also misplaced on {list_some(others, 4)}." if others else ""
        tell(
            f"The Hilbert spectrum of {self._method!r} misplaces a peak. On {first}, its "
            f"mean over time peaks near {peaks[0].hilbert:.3g} Hz, but the Fourier spectrum "
            f"of the same signals peaks near {peaks[0].fourier:.3g} Hz.{also} An IMF's "
            "frequency mixes a rhythm's with that of all else in the IMF. "
            f"{_ADVICE} in tfr_hht, or test conditions with find_effects."
        )

    def _warn_of_changes(self, groups: np.ndarray) -> None:
        per_decade = 20 if self._output == "amplitude" else 10
        change = find_false_change(self._trials, groups, per_decade)
        if change is None:
            return
        if change.channel is None:
            where = "Over all channels"
        else:
            where = f"On {self._layout.ch_names[change.channel]!r}"
        first, second = (self._names[group] for group in change.groups)
        low, high = self._bands.edges[change.band : change.band + 2]
        warn_in_summary(
            f"The Hilbert spectrum of {self._method!r} shows a change that the signals lack. "
            f"{where}, at {low:.3g} to {high:.3g} Hz, {first!r} over {second!r} is "
            f"{change.hilbert:+.1f} dB, but {change.fourier:+.1f} dB in the Fourier spectrum "
            "of the same signals. A rhythm that changes moves the IMFs' power at other "
            "frequencies too, so a cluster there need not be an effect at its frequencies. "
            f"{_ADVICE}, or use find_effects."
        )
