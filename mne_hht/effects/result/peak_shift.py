"""Tell a rhythm that speeds up from one that only grows or shrinks.

A mode's frequency also moves when a rhythm off its centre grows. But growth only adds
power, where a true shift moves it: it takes power from one flank of the spectral peak
and gives it to the other.
"""

import numpy as np
from scipy import fft, ndimage, signal, stats

_ALPHA = 0.01  # one-sided, of the test that the peak has moved
_FLANK_ALPHA = 0.05  # one-sided, of the test on each flank
_FLANK_START = 0.2  # of the way out from between the peaks, where both have much power
# Of the mode's width, to either side of its middle: where a peak may lie.
_SOUGHT = 0.75
_TAPERED_SHARE = 0.3  # of a Tukey window; a small one keeps two close peaks apart
_N_FITS = 4  # of the background, each to the points below the last, to drop the peaks
_PADDING = 4  # points of the spectrum for each that the epoch resolves
_SMOOTHING = 0.08  # of the mode's band: the deviation of the Gaussian
_PROMINENCE = (0.5, 5.0)  # above the background: in units of that, and of its error
_FOOT = 0.3  # of a peak's height; what stands above it gives the peak's centre
_MOST_GROUPS = 20  # of trials, left out in turn to find the error of a centre
# Where one frequency's power has risen, the other's must have fallen by at least this share
# of its own fall. Two bursts at different times are no rhythm that changes its speed.
_TOGETHER = 0.2
_APART = 1.5  # their middles may lie so many of their deviations in time apart
_COURSE_CYCLES = 2.0  # the deviation of the Gaussian that smooths those time courses


def find_shift(
    first: np.ndarray, second: np.ndarray, sfreq: float, band: tuple[float, float]
) -> tuple[float, float] | None:
    """Return a rhythm's frequency in each condition, if it can be claimed to differ.

    Each condition must have a peak above its 1/f background, the peaks must differ by
    more than their error, and the faster condition must have more power on the upper
    flank and less on the lower one. A rhythm that both speeds up and grows much has no
    such fall, and gives None. So do a rise and a fall that come at different times.

    Parameters
    ----------
    first, second : numpy.ndarray, shape (n_epochs, n_times)
        One channel's trials in each condition.
    sfreq : float
        The sampling rate in Hz.
    band : tuple of float
        The mode's limits in Hz. A peak may lie a quarter of that width outside them.

    Returns
    -------
    peaks : tuple of float | None
        The frequency in Hz of each condition's peak.
    """
    if min(len(first), len(second)) < 3:
        return None
    low, high = band
    freqs, *spectra = _spectra(first, second, sfreq, band)
    if not all(len(freqs) > _PADDING and np.all(s.sum(axis=0) > 0) for s in spectra):
        return None
    sought = np.abs(freqs - (low + high) / 2) <= _SOUGHT * (high - low)
    points = _SMOOTHING * (high - low) / (freqs[1] - freqs[0])
    peaks = [
        _peak_and_error(freqs, ndimage.gaussian_filter1d(s, points), sought)
        for s in spectra
    ]
    centers, widths, errors = np.transpose(peaks)
    shift = centers[0] - centers[1]
    degrees = sum(min(len(s), _MOST_GROUPS) - 1 for s in spectra)
    if not abs(shift) > stats.t.isf(_ALPHA, degrees) * np.hypot(*errors):  # or NaN
        return None

    for center, side in zip(centers, (1, -1), strict=True):
        # From a little past the middle of the two peaks to the far foot of this one.
        outward = (freqs - centers.mean()) * np.sign(center - centers.mean())
        reach = abs(shift) / 2 + 2 * widths.mean()
        flank = (outward >= _FLANK_START * reach) & (outward <= reach)
        levels = [side * np.sqrt(s[:, flank].sum(axis=1)) for s in spectra]
        test = stats.ttest_ind(*levels, equal_var=False, alternative="greater")
        if not test.pvalue <= _FLANK_ALPHA:
            return None
    if not _come_together(first, second, sfreq, centers, widths.mean()):
        return None
    return float(centers[0]), float(centers[1])


def _come_together(
    first: np.ndarray,
    second: np.ndarray,
    sfreq: float,
    centers: np.ndarray,
    width: float,
) -> bool:
    """Say whether each condition exceeds the other at its own peak at the same times."""
    n_times = first.shape[1]
    freqs = fft.fftfreq(2 * n_times, 1 / sfreq)
    spectra = [
        fft.fft(signal.detrend(trials), 2 * n_times) for trials in (first, second)
    ]
    excesses = []
    for center, other, side in zip(centers, centers[::-1], (1, -1), strict=True):
        deviation = max(abs(center - other) / 3, width)
        outward = center + np.sign(center - other) * width / 2
        gain = np.exp(-0.5 * ((freqs - outward) / deviation) ** 2)
        powers = [
            np.mean(np.abs(fft.ifft(s * gain)[:, :n_times]) ** 2, 0) for s in spectra
        ]
        samples = _COURSE_CYCLES * sfreq / centers.mean()
        excesses.append(
            side * ndimage.gaussian_filter1d(powers[0] - powers[1], samples)
        )
    weights = np.maximum(excesses, 0)
    weights /= weights.sum(axis=1, keepdims=True) + 1e-300
    shares = weights**2 / (np.sum(weights**2, axis=1, keepdims=True) + 1e-300)
    middles = shares @ np.arange(n_times)
    spreads = np.sqrt(
        np.sum(shares * (np.arange(n_times) - middles[:, None]) ** 2, axis=1)
    )
    if np.ptp(middles) > _APART * spreads.mean():
        return False
    means = weights @ np.transpose(excesses)  # [when, of which]
    return bool(np.all(np.diag(means[::-1]) >= _TOGETHER * np.diag(means)))


def _spectra(
    first: np.ndarray, second: np.ndarray, sfreq: float, band: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the frequencies in and around the band, and each trial's power at them."""
    trials, n_times = np.concatenate([first, second]), first.shape[1]
    trials = signal.detrend(trials) * signal.windows.tukey(n_times, _TAPERED_SHARE)
    freqs = fft.rfftfreq(_PADDING * n_times, 1 / sfreq)
    low, high = band
    near = (freqs >= max(low / 2, sfreq / n_times)) & (freqs <= 2 * high - low)
    power = np.abs(fft.rfft(trials, _PADDING * n_times)[:, near]) ** 2
    return freqs[near], power[: len(first)], power[len(first) :]


def _peak_and_error(
    freqs: np.ndarray, spectra: np.ndarray, sought: np.ndarray
) -> tuple[float, float, float]:
    """Return the mean spectrum's `_peak`, and the jackknife error of its centre."""
    n_groups = min(len(spectra), _MOST_GROUPS)
    groups = np.arange(len(spectra)) % n_groups
    least = 1 + max(_PROMINENCE[0], _PROMINENCE[1] / np.sqrt(len(spectra)))
    centers = [
        _peak(freqs, spectra[groups != group].mean(axis=0), sought, least)[0]
        for group in range(n_groups)
    ]
    error = np.std(centers) * np.sqrt(n_groups - 1)
    return *_peak(freqs, spectra.mean(axis=0), sought, least), error


def _peak(
    freqs: np.ndarray, power: np.ndarray, sought: np.ndarray, least: float
) -> tuple[float, float]:
    """Return the centre and deviation of the largest peak in Hz, or NaN without one."""
    background = _background(freqs, power)
    excess = power - background
    tops = signal.find_peaks(excess)[0]
    tops = tops[sought[tops] & (power[tops] >= least * background[tops])]
    if not len(tops):
        return np.nan, np.nan
    top = tops[excess[tops].argmax()]
    excess -= _FOOT * excess[top]
    runs, _ = ndimage.label(excess > 0)
    weights = excess * (runs == runs[top])
    center = np.average(freqs, weights=weights)
    return center, np.sqrt(np.average((freqs - center) ** 2, weights=weights))


def _background(freqs: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Return the power law that fits the lower half of the spectrum's points."""
    x, y = np.log(freqs), np.log(power)
    below = np.ones(len(x), bool)
    for _ in range(_N_FITS):
        line = np.polyval(np.polyfit(x[below], y[below], 1), x)
        below = y - line <= np.median(y - line)
    return np.exp(line)
