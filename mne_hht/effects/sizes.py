"""How large an effect is in a region, and its interval.

A result keeps enough of its trials or subjects to measure any region later. An estimate is
a model's tested coefficients, and its interval is the jackknife's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

DECIBELS = 20 / np.log(10)  # in a unit of an amplitude's logarithm

# The tested coefficients, from the trials or subjects with some indices.
Estimator = Callable[[np.ndarray], np.ndarray]

# That the jackknife leaves out in turn; more hardly change its error.
_MOST_GROUPS = 100
_PADDING = 4  # points of a spectrum for each that its window resolves
_TAPERED_SHARE = 0.5  # of a Tukey window, so that most of a short region counts fully
_FEWEST_CYCLES, _FEWEST_SAMPLES = 2, 4  # in a window, even if the region is shorter
_MOST_ITERATIONS, _TOLERANCE = 200, 1e-7  # of the Gamma model, in its log means


class Size(NamedTuple):
    """A size, and the ends of its interval."""

    value: float
    low: float
    high: float
    unit: str


class Region(NamedTuple):
    """Channels or pairs, by their index, and limits in Hz and seconds."""

    rows: np.ndarray
    fmin: float
    fmax: float
    tmin: float
    tmax: float


class TrialCourses(NamedTuple):
    """Each trial's values of a measure, over time."""

    times: np.ndarray
    # (n_trials, n_rows, n_times), and then one for the baseline, if any.
    values: np.ndarray


def jackknife(
    estimator: Estimator, kinds: np.ndarray, weights: np.ndarray, confidence: float
) -> tuple[float, float]:
    """Return the largest of some comparisons, and half the width of its interval.

    ``kinds`` are equal for units with the same row of the model, and each group that is
    left out takes from all kinds alike. The interval has Satterthwaite's degrees of freedom,
    which are fewer where a few units hold most of the error, and Bonferroni's correction for
    the number of comparisons.
    """
    from scipy import stats

    order = np.argsort(kinds, kind="stable")
    values = weights @ estimator(order)
    best = int(np.abs(values).argmax())
    n_groups = min(len(order), _MOST_GROUPS)
    others = (np.delete(order, np.s_[group::n_groups]) for group in range(n_groups))
    replicates = np.array([weights[best] @ estimator(kept) for kept in others])
    squares = (replicates - replicates.mean()) ** 2
    total = squares.sum()
    if not total > 0:
        return float(values[best]), 0.0
    degrees = 2 * total**2 / (n_groups * squares.var() + 1e-300)
    tail = (1 - confidence) / 2 / len(weights)
    critical = stats.t.isf(tail, np.clip(degrees, 1, n_groups - 1))
    return float(values[best]), float(critical * np.sqrt(total * (1 - 1 / n_groups)))


def least_squares(matrix: np.ndarray, values: np.ndarray, n_tested: int) -> Estimator:
    """Fit ``(n_units, n_contrasts)`` with a model whose first columns are tested."""

    def estimate(kept: np.ndarray) -> np.ndarray:
        coefficients = np.linalg.pinv(matrix[kept]) @ values[kept]
        return coefficients[:n_tested].T.ravel()

    return estimate


def gamma_glm(matrix: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Fit the logarithm of the mean power; for conditions, that is of their means.

    This is Fisher scoring of a Gamma model with a log link (McCullagh and Nelder, 1989),
    whose weights are constant. No step moves a log mean by more than 1.
    """
    inverse = np.linalg.pinv(matrix)
    coefficients = inverse @ np.log(power)
    for _ in range(_MOST_ITERATIONS):
        step = inverse @ (power * np.exp(-matrix @ coefficients) - 1)
        change = np.abs(matrix @ step).max()
        coefficients += step / max(change, 1)
        if change < _TOLERANCE:
            break
    return coefficients


@dataclass(frozen=True, kw_only=True)
class KeptTrials:
    """One subject's trials, of which a region's Fourier coefficients are taken."""

    data: np.ndarray  # (n_trials, n_channels, n_samples)
    gains: np.ndarray  # of each channel, against the others of its type
    pairs: np.ndarray | None  # (2, n_pairs) among the channels, if pairs are tested
    start: float  # the time of the first sample
    sfreq: float
    baseline: range | None  # its samples
    matrix: np.ndarray  # the model, with the tested columns first
    n_tested: int
    courses: TrialCourses | None = None  # of a measure that the data do not tell

    def powers(self, region: Region) -> list[np.ndarray]:
        """Return each trial's power in a region, and then that in its baseline, if any."""
        length = self.window_length(region)
        powers = [self._power(region, length, None)]
        if self.baseline:
            powers.append(self._power(region, length, self.baseline))
        return powers

    def cycle_length(self, region: Region) -> float:
        """Return the samples in a cycle at the middle of a region's band."""
        return 2 * self.sfreq / (region.fmin + region.fmax)

    def window_length(self, region: Region, longest: float = np.inf) -> int:
        """Return the samples in a window: the region's, as far as the baseline allows."""
        length = max(
            len(self._samples(region)), _FEWEST_CYCLES * self.cycle_length(region)
        )
        length = min(length, longest)
        if self.baseline:
            length = min(length, len(self.baseline))
        return int(np.clip(length, _FEWEST_SAMPLES, self.data.shape[2]))

    def fourier(
        self,
        region: Region,
        channels: np.ndarray,
        length: int,
        samples: range | None = None,
    ) -> np.ndarray:
        """Return ``(n_trials, n_channels, n_windows, n_bins)`` in a region's band.

        As in Welch's method, tapered windows overlap by half or more. They cover the
        region's times, or else ``samples``.
        """
        from scipy import fft, signal

        samples = self._samples(region) if samples is None else samples
        first, stop = samples.start, samples.stop
        n_windows = 1 + max(int(np.ceil(2 * (stop - first - length) / length)), 0)
        if n_windows > 1:
            starts = np.linspace(first, stop - length, n_windows)
        else:
            starts = np.array([(first + stop - length) / 2])
        firsts = np.clip(starts, 0, self.data.shape[2] - length).astype(int)
        windows = self.data[:, channels][..., firsts[:, None] + np.arange(length)]
        taper = signal.windows.tukey(length + 2, _TAPERED_SHARE)[1:-1]
        spectra = fft.rfft(signal.detrend(windows) * taper, _PADDING * length)
        hz = fft.rfftfreq(_PADDING * length, 1 / self.sfreq)
        return spectra[..., cells_between(hz, region.fmin, region.fmax)]

    def _samples(self, region: Region) -> range:
        seconds = np.array([region.tmin, region.tmax]) - self.start
        first, last = np.round(seconds * self.sfreq)
        return range(*np.clip([first, last + 1], 0, self.data.shape[2]).astype(int))

    def _power(self, region: Region, length: int, samples: range | None) -> np.ndarray:
        power = np.zeros(len(self.data))
        for channel in region.rows:
            spectra = self.fourier(region, np.array([channel]), length, samples)
            mean_power = (np.abs(spectra) ** 2).mean(axis=(1, 2, 3))
            power += self.gains[channel] ** 2 * mean_power
        return power + max(1e-12 * power.mean(), 1e-300)  # so that it has a logarithm


class SubjectFits(NamedTuple):
    """The coefficients of all subjects' own models in one view."""

    freqs: np.ndarray
    widths: np.ndarray  # the Hz that each frequency stands for
    times: np.ndarray
    # (n_subjects, n_columns, n_rows, n_freqs, n_steps). The last step is the baseline, if
    # there is one. A row that a subject lacks is NaN.
    fits: np.ndarray


@dataclass(frozen=True, kw_only=True)
class KeptSubjects:
    """Each subject's fitted maps, of which a region's mean is taken."""

    views: dict[str, SubjectFits]
    has_baseline: bool
    within_matrix: np.ndarray  # the rows of all subjects' own models, one after another
    # That turn those rows' values into the tested coefficients.
    within_weights: np.ndarray
    owners: np.ndarray  # the subject of each such row
    matrix: np.ndarray  # the model between subjects, with the tested columns first
    n_tested: int

    def coefficients(
        self, region: Region, view: str, to_unit: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Return ``(n_subjects, n_contrasts)``; NaN for one who lacks all the region's rows.

        ``to_unit`` converts what a subject's model predicts for the region and for the
        last step, ``(2, n_model_rows, n_channels)``, to the unit of a size.
        """
        maps = self.views[view]
        freqs = cells_between(maps.freqs, region.fmin, region.fmax)
        steps = cells_between(maps.times, region.tmin, region.tmax)
        in_band = maps.fits[:, :, region.rows][:, :, :, freqs]
        courses = np.average(in_band, 3, maps.widths[freqs])
        values = np.full((len(courses), self.within_weights.shape[1]), np.nan)
        for subject, course in enumerate(courses):
            has_row = np.isfinite(course[0, :, 0])
            if not has_row.any():
                continue
            is_subjects = self.owners == subject
            matrix, course = self.within_matrix[is_subjects], course[:, has_row]
            means = np.array([matrix @ course[..., s].mean(2) for s in (steps, [-1])])
            during, last = to_unit(means)
            change = during - last if self.has_baseline else during
            values[subject] = change.mean(axis=1) @ self.within_weights[is_subjects]
        return values

    def fit(self, values: np.ndarray) -> Estimator:
        """Return how some `coefficients` follow the term, in the subjects who have them."""
        estimate = least_squares(self.matrix, values, self.n_tested)
        has_value = np.isfinite(values[:, 0])
        return lambda kept: estimate(kept[has_value[kept]])


def widths_in_band(freqs: np.ndarray) -> np.ndarray:
    """Return the Hz that each frequency stands for. The outer ones are the band's limits."""
    if len(freqs) < 2:
        return np.ones(1)
    return np.diff(np.r_[freqs[0], (freqs[1:] + freqs[:-1]) / 2, freqs[-1]])


def cells_between(centres: np.ndarray, low: float, high: float) -> np.ndarray:
    """Return the cells between two limits, or else the nearest one."""
    inside = np.flatnonzero((centres >= low - 1e-9) & (centres <= high + 1e-9))
    return inside if len(inside) else np.abs(centres - (low + high) / 2).argmin()[None]
