"""Take the ripple of the modes out of the coherent spectrum.

A mode's frequency stays near its centre, so noise piles up there. Variational modes are
known filters, so the spectrum that they give of white noise can be computed. Each bin is
scaled to the shape that infinitely narrow modes would give. The factors depend on the
filters alone, so the scaling itself changes no ratio and no t.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._utils.blocks import Block
from .._utils.messages import logger, warn
from .._utils.parallel import check_interrupt, map_tasks
from ..imf.decomposition import Decomposition
from ..imf.source import IMFSource
from ..sift.options import VARIATIONAL_METHODS, repeat_options
from ..sift.variational_plan import Axis, Filters
from ..sift.variational_recovery import recover_filters
from .bells import bell_weights, sum_values
from .grid import Grid

_N_DRAWS, _BATCH = 2**15, 2**12  # of noise, which give a bin to about 0.1 dB
_N_POINTS = 4096  # of each of the spacings on which filters are integrated
_N_FIXED_BINS = 128  # about as wide as a bell's deviation
_WHOLE = 0.9  # the least that the default modes pass together between two centres
_MOST = 10.0  # the largest factor of an amplitude; a deeper trough holds only leakage
# 1 dB, as a ratio of amplitudes: the most ripple that passes without a warning. The
# default modes leave 0.4 dB; see doc/validation/engine.rst.
_FLAT = 10 ** (1 / 20)


class _Correction(NamedTuple):
    factors: np.ndarray  # of each bin
    complete: bool  # whether they level all bins between the outer modes


def level_factors(
    source: IMFSource, grid: Grid, output: str, n_jobs: int | None
) -> np.ndarray:
    """Return ``(n_channels, n_freqs)``; 1 where a channel's filters are unknown."""
    ones = np.ones(len(grid.freqs))
    corrections = _corrections(source, grid, output, n_jobs)
    return np.array([ones if found is None else found.factors for found in corrections])


def log_ripple(source: IMFSource) -> None:
    """Say that a spectrum other than the coherent one has peaks that are no rhythms."""
    if source.params["method"] != "emd":
        logger.info(
            "These IMFs keep to bands, so this spectrum has a peak for each IMF, even "
            "in noise. To look for rhythms, decompose by 'emd', or use tfr_hht with "
            "'mvmd' and smooth='coherent'."
        )


def warn_of_ripple(
    source: IMFSource, grid: Grid, output: str, n_jobs: int | None
) -> None:
    """Warn if the coherent spectrum of noise would still have peaks."""
    if source.params["method"] == "emd":  # whose IMFs keep to no bands
        return
    corrections = _corrections(source, grid, output, n_jobs)
    if isinstance(source, Decomposition):
        live = np.flatnonzero(source.n_imfs.any(axis=0))
        corrections = [corrections[channel] for channel in live]
    if any(correction is None for correction in corrections):
        cause = (
            "These IMFs keep to bands, but not by known filters that all trials share"
        )
    elif not all(
        correction.complete for correction in corrections if correction is not None
    ):
        cause = "These modes lie too far apart"
    else:
        return
    warn(
        f"{cause}, so their coherent spectrum has a peak for each IMF, even in noise. "
        "To compare frequencies, decompose by 'mvmd' with its defaults, or with more "
        "modes."
    )


def _corrections(
    source: IMFSource, grid: Grid, output: str, n_jobs: int | None
) -> list[_Correction | None]:
    """Return each channel's correction, or None if it has none."""
    filters = _filters_of(source)
    distinct = [bank for bank in dict.fromkeys(filters) if bank is not None]
    rest = (
        source.params.get("max_imfs"),
        grid.sfreq,
        tuple(grid.edges),
        output == "power",
    )
    found = map_tasks(_correction, ((bank, *rest) for bank in distinct), n_jobs)
    known: dict[Filters | None, _Correction] = dict(zip(distinct, found, strict=True))
    return [known.get(bank) for bank in filters]


def _filters_of(source: IMFSource) -> list[Filters | None]:
    """Return the filters that all trials of each channel share, where they are known."""
    layout, params = source.layout, source.params
    n_channels = layout.shape[1]
    if params["method"] not in VARIATIONAL_METHODS:
        return [None] * n_channels
    options = repeat_options(params, layout.sfreq)
    shared = options.per == "channel" or layout.continuous
    if options.filters or not shared or not isinstance(source, Decomposition):
        return [options.filters] * n_channels
    samples = max(layout.stretches, key=lambda run: run.stop - run.start)
    n_times = samples.stop - samples.start
    axis = Axis() if options.bandwidth else Axis.warped(layout.sfreq, n_times)
    filters: list[Filters | None] = []
    for channel, counts in enumerate(source.n_imfs.T):
        epoch = counts.argmax()  # any that is not flat
        block = Block(slice(epoch, epoch + 1), slice(channel, channel + 1))
        modes = source.read(block)[0, 0, : counts[epoch], samples]
        residual = source.read_residual(block)[0, 0, samples]
        if modes.any():
            filters.append(recover_filters(modes, residual, layout.sfreq, axis))
        else:
            filters.append(None)
    return filters


@lru_cache(maxsize=1024)
def _correction(
    filters: Filters,
    max_imfs: int | None,
    sfreq: float,
    bin_edges: tuple[float, ...],
    squared: bool,
) -> _Correction:
    noise = _WhiteNoise(filters, max_imfs, sfreq, squared)
    edges = np.array(bin_edges)
    factors, levels = noise.level(edges, _N_DRAWS)
    inside = levels[
        (edges[1:] > noise.centers.min()) & (edges[:-1] < noise.centers.max())
    ]
    complete = not inside.size or inside.max() <= _FLAT * inside.min()
    sine_total = noise.sine_total(np.median(np.diff(edges)))
    factors = factors ** (2 if squared else 1) / sine_total
    return _Correction(factors, bool(complete))


class _WhiteNoise:
    """The coherent spectrum that some filters give of white noise.

    At one instant the modes and their rates of change are jointly Gaussian, and these
    fix the frequencies. So single instants are drawn, always the same, and no series.
    """

    def __init__(
        self, filters: Filters, max_imfs: int | None, sfreq: float, squared: bool
    ) -> None:
        self.centers = np.array(filters.centers[:max_imfs])
        self._squared = squared
        self._freqs = _fine_frequencies(filters, sfreq)
        self._steps = np.gradient(self._freqs)
        gains = filters.gains(self._freqs)[:max_imfs]
        # What the modes leave to the residual is not made up for.
        self._passed = np.minimum(gains.sum(axis=0) / _WHOLE, 1) ** 2
        # A frequency is measured between the samples on either side.
        radians = 2 * np.pi / sfreq
        offsets = np.sin(radians * (self._freqs - self.centers[:, None])) / radians
        rows = np.r_[gains, gains * offsets] * np.sqrt(self._steps / 2)
        variances, vectors = np.linalg.eigh(rows @ rows.T)
        self._root = (vectors * np.sqrt(variances.clip(0))) @ vectors.T

    def level(self, edges: np.ndarray, n_draws: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the bins' factors, and the levels that they leave, as amplitudes."""
        actual = self._mean(edges, n_draws) ** (0.5 if self._squared else 1)
        # Narrow modes would make each bin a linear filter.
        weights = bell_weights(self._freqs, edges, self._squared) ** 2 * self._steps
        ideal = np.sqrt(weights @ self._passed)
        factors = np.minimum(ideal / np.maximum(actual, 1e-150), _MOST)
        return factors, factors * actual / np.sqrt(weights.sum(axis=1))

    def sine_total(self, width: float) -> float:
        """Return the usual total, once levelled, of a unit sine at a mode's centre.

        That is where a strong rhythm lies, since it draws a centre to it. The bins here
        span the modes, so that the range that is asked for changes no value. Powers
        add over bins and amplitudes do not, so theirs are at least ``width`` wide.
        """
        centers = self.centers.clip(1e-3 * self._freqs[-1])
        edges = np.geomspace(centers.min() / 2, 2 * centers.max(), _N_FIXED_BINS)
        if not self._squared:
            edges = width * np.unique(np.r_[edges[0] // width, np.ceil(edges / width)])
        factors, _ = self.level(edges, _BATCH)
        parts = factors[:, None] * bell_weights(centers, edges, self._squared)
        return float(np.median((parts ** (2 if self._squared else 1)).sum(axis=0)))

    def _mean(self, edges: np.ndarray, n_draws: int) -> np.ndarray:
        n_modes = len(self.centers)
        rng = np.random.default_rng(0)
        total = np.zeros(len(edges) - 1)
        # With many modes, several reach each bin in every draw.
        n_batches = max(min(n_draws, 32 * n_draws // n_modes) // _BATCH, 1)
        for _ in range(n_batches):
            check_interrupt()
            draws = self._root @ rng.standard_normal((2, 2 * n_modes, _BATCH))
            z, rates = draws[:, :n_modes], draws[:, n_modes:]
            offsets = (z * rates).sum(axis=0) / (z * z).sum(axis=0)
            values = np.array([*z, self.centers[:, None] + offsets])
            total += sum_values(values, edges, self._squared).mean(axis=1)
        return total / n_batches


def _fine_frequencies(filters: Filters, sfreq: float) -> np.ndarray:
    """Return frequencies up to Nyquist that resolve every bell and every filter."""
    axis, nyquist = filters.axis, sfreq / 2
    places = axis(np.array(filters.centers))[:, None]
    near = places + filters.width * np.linspace(-4, 4, 33)
    freqs = (
        np.linspace(0, nyquist, _N_POINTS),
        np.geomspace(1e-6 * nyquist, nyquist, _N_POINTS),
        axis.to_hz(near.ravel().clip(*axis(np.array([0, nyquist])))),
    )
    return np.unique(np.concatenate(freqs).clip(0, nyquist))
