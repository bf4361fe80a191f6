"""How large an effect is in a region, and its interval.

An estimate is a model's tested coefficients. Its interval is the jackknife's, with fewer
degrees of freedom where a few trials or subjects hold most of the error.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..permutation.phases import consistency, unit_phases

DECIBELS = 20 / np.log(10)  # in a unit of an amplitude's logarithm

# The tested coefficients, from some of the trials or subjects.
Estimator = Callable[[np.ndarray], np.ndarray]

_MOST_GROUPS = 100  # that are left out in turn
_PADDING = 4  # points of a spectrum for each that its window resolves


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


def jackknife(
    estimator: Estimator, kinds: np.ndarray, weights: np.ndarray, confidence: float
) -> tuple[float, float]:
    """Return the largest of some comparisons, and half the width of its interval.

    ``kinds`` are equal for units with the same row of the model. The interval allows for
    the number of comparisons.
    """
    from scipy import stats

    order = np.argsort(kinds, kind="stable")
    values = weights @ estimator(order)
    best, n_groups = int(np.abs(values).argmax()), min(len(order), _MOST_GROUPS)
    others = (np.delete(order, np.s_[group::n_groups]) for group in range(n_groups))
    errors = np.array([weights[best] @ estimator(kept) for kept in others])
    squares = (errors - errors.mean()) ** 2
    if not (total := squares.sum()) > 0:
        return float(values[best]), 0.0
    degrees = np.clip(
        2 * total**2 / (n_groups * squares.var() + 1e-300), 1, n_groups - 1
    )
    critical = stats.t.isf((1 - confidence) / 2 / len(weights), degrees)
    return float(values[best]), float(critical * np.sqrt(total * (1 - 1 / n_groups)))


def linear(matrix: np.ndarray, values: np.ndarray, n_tested: int) -> Estimator:
    """Fit ``(n_units, n_contrasts)`` by least squares."""
    return lambda kept: (np.linalg.pinv(matrix[kept]) @ values[kept])[
        :n_tested
    ].T.ravel()


class TrialSizes(NamedTuple):
    """One subject's trials, of which a region's Fourier coefficients are taken."""

    data: np.ndarray  # (n_epochs, n_channels, n_samples)
    gains: np.ndarray  # of each channel, against the others of its type
    ends: np.ndarray  # (2, n_pairs), or empty
    start: float
    sfreq: float
    baseline: list[int] | None  # its first sample and its stop
    measure: str
    matrix: np.ndarray  # the model, with the tested columns first
    n_tested: int

    def estimator(self, region: Region, view: str | None = None) -> Estimator:
        """Return how mean power in decibels, or phase consistency, follows the term."""
        if self.measure == "power":
            powers = self.powers(region)
            signs = DECIBELS / 2 * np.array([1, -1])[: len(powers)]
            return lambda kept: signs @ [self._log_linear(p, kept) for p in powers]
        (first, stop), size = self._windows(region)
        pairs = (
            self.ends[:, region.rows] if self.measure == "coherence" else [region.rows]
        )
        x, *y = (self._fourier(region, own, (first, stop), size) for own in pairs)
        units = unit_phases(x * y[0].conj() if y else x)
        rows, kinds = np.unique(self.matrix, axis=0, return_inverse=True)
        weights = np.linalg.pinv(rows)[: self.n_tested]
        return lambda kept: (
            weights
            @ [
                consistency(units[kept[kinds[kept] == kind]]).mean()
                for kind in range(len(rows))
            ]
        )

    def powers(self, region: Region) -> list[np.ndarray]:
        """Return each trial's power in a region, and then that in its baseline, if any."""
        span, size = self._windows(region)
        spans = [span, self.baseline] if self.baseline else [span]
        return [self._power(region, each, size) for each in spans]

    def _windows(self, region: Region) -> tuple[list[int], int]:
        """Return a region's first sample and its stop, and the length of its windows."""
        ends = np.round(
            (np.array([region.tmin, region.tmax]) - self.start) * self.sfreq
        )
        first, stop = np.clip(ends + np.array([0, 1]), 0, self.data.shape[2]).astype(
            int
        )
        cycle = 2 * self.sfreq / (region.fmin + region.fmax)
        size = max(stop - first, 2 * cycle)
        if self.measure != "power":  # which changes within a trial
            size = min(size, max(4 * cycle, self.sfreq / 3))
        if self.baseline:
            size = min(size, self.baseline[1] - self.baseline[0])
        return [first, stop], int(np.clip(size, 4, self.data.shape[2]))

    def _power(self, region: Region, span: object, size: int) -> np.ndarray:
        power = np.zeros(len(self.data))
        for row in region.rows:
            own = np.abs(self._fourier(region, [row], span, size)) ** 2
            power += self.gains[row] ** 2 * own.mean(axis=(1, 2, 3))
        return power + max(1e-12 * power.mean(), 1e-300)

    def _fourier(
        self, region: Region, rows: object, span: object, size: int
    ) -> np.ndarray:
        """Return ``(n_epochs, n_rows, n_windows, n_bins)``, of windows that cover a span."""
        from scipy import fft, signal

        first, stop = np.array(span)
        count = 1 + max(int(np.ceil(2 * (stop - first - size) / size)), 0)
        starts = np.linspace(first, stop - size, count)
        starts = starts if count > 1 else np.array([(first + stop - size) / 2])
        starts = np.clip(starts, 0, self.data.shape[2] - size).astype(int)
        windows = self.data[:, np.array(rows)][..., starts[:, None] + np.arange(size)]
        hz = fft.rfftfreq(_PADDING * size, 1 / self.sfreq)
        tapered = signal.detrend(windows) * signal.windows.tukey(size + 2, 0.5)[1:-1]
        return fft.rfft(tapered, _PADDING * size)[
            ..., cells_between(hz, region.fmin, region.fmax)
        ]

    def _log_linear(self, power: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """Fit the logarithm of the mean power; for conditions, that is of their means."""
        matrix, power = self.matrix[kept], power[kept]
        inverse = np.linalg.pinv(matrix)
        fit = inverse @ np.log(power)
        for _ in range(200):
            step = inverse @ (power * np.exp(-matrix @ fit) - 1)
            fit += step / max(change := np.abs(matrix @ step).max(), 1)
            if change < 1e-7:
                break
        return fit[: self.n_tested]


class SubjectSizes(NamedTuple):
    """Each subject's fitted maps, of which a region's mean is taken."""

    # By view: "freqs", their "widths", "times", and "fits", whose shape is (n_subjects,
    # n_columns, n_rows, n_freqs, n_steps) and whose last step is the baseline if there is
    # one. A row that a subject lacks is NaN.
    views: dict[str, dict[str, np.ndarray]]
    main: str
    has_baseline: bool
    measure: str
    rows: np.ndarray  # of all subjects' own models, one after another
    weights: np.ndarray  # that turn those rows' values into the tested coefficients
    owners: np.ndarray
    matrix: np.ndarray  # the model between subjects, with the tested columns first
    n_tested: int

    def values(self, region: Region, view: str | None = None) -> np.ndarray:
        """Return ``(n_subjects, n_contrasts)``; NaN for one who lacks all the rows."""
        maps = self.views[view or self.main]
        freqs = cells_between(maps["freqs"], region.fmin, region.fmax)
        fits = maps["fits"][:, :, region.rows][:, :, :, freqs]
        widths = maps.get("widths")
        if widths is None:  # in a file from 0.3.0
            widths = (
                np.gradient(maps["freqs"]) if len(maps["freqs"]) > 1 else np.ones(1)
            )
        fits = np.average(fits, 3, widths[freqs])
        spans = [cells_between(maps["times"], region.tmin, region.tmax), [-1]]
        values = np.full((len(fits), self.weights.shape[1]), np.nan)
        for index, fit in enumerate(fits):
            if (has := np.isfinite(fit[0, :, 0])).any():
                mine = self.owners == index
                means = np.array(
                    [self.rows[mine] @ fit[:, has][..., s].mean(2) for s in spans]
                )
                if self.measure == "power" and view != "frequency":
                    floor = 1e-2 * np.abs(means).mean(axis=1, keepdims=True) + 1e-300
                    means = DECIBELS * np.log(np.maximum(means, floor))
                change = means[0] - self.has_baseline * means[1]
                values[index] = change.mean(axis=1) @ self.weights[mine]
        return values

    def estimator(self, region: Region, view: str | None = None) -> Estimator:
        """Return how the subjects' values follow the term."""
        values = self.values(region, view)
        fit, has = linear(self.matrix, values, self.n_tested), np.isfinite(values[:, 0])
        return lambda kept: fit(kept[has[kept]])


def widths_in_band(freqs: np.ndarray) -> np.ndarray:
    """Return the Hz that each frequency stands for. The outer ones are the band's limits."""
    if len(freqs) < 2:
        return np.ones(1)
    return np.diff(np.r_[freqs[0], (freqs[1:] + freqs[:-1]) / 2, freqs[-1]])


def cells_between(centres: np.ndarray, low: float, high: float) -> np.ndarray:
    """Return the cells between two limits, or else the nearest one."""
    inside = np.flatnonzero((centres >= low - 1e-9) & (centres <= high + 1e-9))
    return inside if len(inside) else np.abs(centres - (low + high) / 2).argmin()[None]
