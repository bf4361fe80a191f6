"""The delays between two channels, and what they cost the measures.

A delay d turns the phase of the cross-spectrum by 2 pi d for each Hz. A cell that pools
frequencies with a deviation s then keeps exp(-2 (pi s d)^2) of the coherence.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._utils.messages import list_some, warn
from .waveforms import Waveforms

# Seconds or samples, whichever is more, that are transformed at once. Longer segments
# show longer delays, and leave fewer to average.
_SEGMENT = 2.0, 256
_HANN = 35 / 18  # by which the taper raises the variance of a sum over frequencies
_CLEAR = 4.5  # standard errors, which noise exceeds at one lag in a billion
_SPREADS = 0.15, 0.4  # the deviations of the bands searched, over their centres
# These three balance a spoilt value without a warning against needless warnings.
# tests/connectivity/test_delays.py has cases of both.
_WEAK = 0.1  # phase locking, below which a path is not worth a warning
_FADED = 0.75  # the share of coherence kept, below which the user is told
_TURN = 0.4  # cycles between neighbouring bins; at 0.5 the phase slope changes sign
# Roughly the deviation of the frequencies that an IMF holds; these decide only whether
# a delay matters. A sifted IMF spans about an octave, so its deviation is a share of f.
_SIFTED_SPREAD = 0.2
# That of a variational mode is a share of f + 7 Hz, as is the distance between modes.
# The narrow modes that joint binning fits by itself are twice as many.
_MODE_SPREAD, _NARROW_MODE_SPREAD, _MODE_KNEE = 0.05, 0.03, 7


class Path(NamedTuple):
    """Coupling with a delay, in a band."""

    freq: float
    delay: float  # in seconds, positive where the seed leads
    main: bool  # whether it is strong, and stronger than the coupling without delay


class DelayFinder:
    """Looks for peaks in the envelope of a pair's whitened cross-covariance, by band.

    Only phases count, so that no artefact outweighs the other epochs. That is the phase
    transform of generalised cross-correlation (Knapp and Carter, 1976).
    """

    def __init__(self, waveforms: Waveforms, freqs: np.ndarray) -> None:
        from scipy import fft, signal

        sfreq, stretches = waveforms.sfreq, waveforms.stretches
        longest = max(s.stop - s.start for s in stretches)
        size = min(max(round(_SEGMENT[0] * sfreq), _SEGMENT[1]), longest)
        starts = [
            np.linspace(s.start, s.stop - size, round((s.stop - s.start) / size))
            for s in stretches
            if s.stop - s.start >= size
        ]
        samples = np.concatenate(starts).astype(int)[:, None] + np.arange(size)
        taper = signal.windows.hann(size, sym=False).astype(np.float32)
        fine = fft.rfftfreq(size, 1 / sfreq)
        low, high = max(freqs.min(), sfreq / size), max(freqs.max(), sfreq / size)
        centres = np.geomspace(low, high, 1 + int(np.ceil(3 * np.log2(high / low))))
        self._centres = np.tile(centres, len(_SPREADS))
        spreads = np.outer(_SPREADS, centres).reshape(-1, 1)
        fine = fine[fine <= high * (1 + 3 * max(_SPREADS))]
        bands = np.exp(-0.5 * ((fine - self._centres[:, None]) / spreads) ** 2)
        self._bands = bands / bands.sum(axis=1, keepdims=True)
        self._phases = []
        for channel in waveforms.data:
            spectra = fft.rfft(channel[:, samples].reshape(-1, size) * taper)
            spectra = spectra[:, : len(fine)].T
            self._phases.append(spectra / np.maximum(np.abs(spectra), 1e-30))
        n_segments = self._phases[0].shape[1]
        self._errors = np.sqrt(_HANN * np.sum(self._bands**2, axis=1) / n_segments)
        self._n_lags = fft.next_fast_len(4 * len(fine))
        self._step = size / sfreq / self._n_lags

    def paths(self, seed: int, target: int) -> list[Path]:
        """Return the clear peaks away from zero lag: at most one a band and direction."""
        from scipy import fft

        x, y = self._phases[seed], self._phases[target]
        locking = np.vecdot(y, x) / x.shape[1]
        envelopes = np.abs(fft.fft(self._bands * locking, self._n_lags))
        # Epochs that overlap are noisier than their number says. The lower quartile of
        # Rayleigh's distribution is sqrt(log(4 / 3)) times its root mean square.
        typical = np.quantile(envelopes, 0.25, axis=1) / np.sqrt(np.log(4 / 3))
        least = _CLEAR * np.maximum(self._errors, typical)
        lags = np.arange(self._n_lags // 2)
        paths = []
        for sign in (1, -1):
            side = envelopes[:, sign * lags]
            rise = side - np.minimum.accumulate(side, axis=1)
            for band in np.flatnonzero(rise.max(axis=1) > least):
                lag = rise[band].argmax()
                main = side[band, lag] > max(side[band, 0], _WEAK)
                paths.append(Path(self._centres[band], sign * lag * self._step, main))
        return paths


class Resolution(NamedTuple):
    """How far apart the bins are, and how many frequencies a cell pools."""

    freqs: np.ndarray
    spreads: np.ndarray  # deviations in Hz, of a bin and of an IMF together

    @classmethod
    def of(
        cls, freqs: np.ndarray, of_bins: np.ndarray, params: dict[str, Any]
    ) -> "Resolution":
        """Combine the bins' deviations with those of the decomposition's IMFs."""
        if params.get("method") != "mvmd":
            of_imfs = _SIFTED_SPREAD * freqs
        else:
            share = _NARROW_MODE_SPREAD if "kept_modes" in params else _MODE_SPREAD
            of_imfs = (freqs + _MODE_KNEE) * share
        return cls(freqs, np.hypot(of_bins, of_imfs))

    def kept(self, path: Path) -> float:
        """Return about what share of a path's coherence a cell keeps."""
        spread = np.interp(path.freq, self.freqs, self.spreads)
        return float(np.exp(-2 * (np.pi * spread * path.delay) ** 2))

    def turn(self, path: Path) -> float:
        """Return the cycles that a path's phase turns from one bin to the next."""
        gap = np.interp(path.freq, self.freqs[1:], np.diff(self.freqs))
        return float(gap * abs(path.delay))


def warn_of_fading(
    labels: list[str],
    found: list[list[Path]],
    resolution: Resolution,
    methods: Sequence[str],
) -> None:
    """Tell of the pairs whose coherence a delay has lowered by a quarter or more."""
    faded = [
        (resolution.kept(path), label, path)
        for label, paths in zip(labels, found, strict=True)
        for path in paths
        if path.main and resolution.kept(path) < _FADED
    ]
    if faded:
        _, label, path = min(faded)
        warn(
            f"{list_some(map(repr, methods))} is too low for "
            f"{list_some(dict.fromkeys(item[1] for item in faded))}, because joint bins "
            f"compare both channels at one time, and {_describe(label, path)}. That "
            "costs a quarter of the coherence or more. Shift one channel by the delay "
            "before cutting epochs, or use Fourier coherence over whole epochs. 'gc' "
            "and 'psi' allow for delays."
        )


def warn_of_wrapping(
    labels: list[str], found: list[list[Path]], resolution: Resolution
) -> None:
    """Tell of the pairs whose phase turns too far between bins to have a slope."""
    wrapped = [
        (abs(path.delay), label, path)
        for label, paths in zip(labels, found, strict=True)
        for path in paths
        if path.main and resolution.turn(path) > _TURN
    ]
    if wrapped:
        delay, label, path = max(wrapped)
        warn(
            "'psi' is too small or has the wrong sign for "
            f"{list_some(dict.fromkeys(item[1] for item in wrapped))}, because "
            f"{_describe(label, path)}, which turns the phase too far from one bin to "
            f"the next. Use freqs that are at most {0.25 / delay:.2g} Hz apart."
        )


def warn_of_reach(
    labels: list[str], found: list[list[Path]], reaches: np.ndarray
) -> None:
    """Tell of the pairs with a delay beyond the seconds that their model looks back."""
    missed = [
        (abs(path.delay), label, path, reach)
        for label, paths, reach in zip(labels, found, reaches, strict=True)
        for path in paths
        if path.main and abs(path.delay) > reach
    ]
    if missed:
        _, label, path, reach = max(missed)
        warn(
            "The directed measures are too low for "
            f"{list_some(dict.fromkeys(item[1] for item in missed))}, because "
            f"{_describe(label, path)}, and the model looks back only "
            f"{1e3 * reach:.0f} ms. Use more or longer epochs, resample to a "
            "lower rate, or shift one channel by a part of the delay."
        )


def _describe(label: str, path: Path) -> str:
    which = "target" if path.delay > 0 else "seed"
    return (
        f"in {label} the {which} follows with a delay of about "
        f"{1e3 * abs(path.delay):.0f} ms near {path.freq:.3g} Hz"
    )
