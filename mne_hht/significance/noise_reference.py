"""Sift data together with noise, and test each IMF against the noise's as it comes.

Surrogates, Gaussian noise with the data's smoothed spectra, ride along. They show how
far from white noise a filter or a steep spectrum alone moves an IMF.
"""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from .._mne.signals import Signals
from .._utils.blocks import Block, cut_groups, read_blocks
from .._utils.messages import progress
from .._utils.parallel import Team, count_threads, map_tasks, single_blas_thread
from ..imf.screening import warn_of_caps
from ..imf.store import IMFStore, MemorySink
from ..sift.emd import Mode
from ..sift.groups import SiftedBlock, add_noise, joint_modes, one_by_one, replay_modes
from ..sift.memd import Plan
from ..sift.options import SiftOptions
from ..sift.scale import standardise
from ..sift.schedule import expected_imfs
from .criterion import MIN_SAMPLES, Criterion
from .spectra import LeakageCheck, draw_surrogates, periodogram
from .wasserstein import QUANTILES, noise_shape, wasserstein_test
from .wu_huang import mean_period

# Enough for about three to lie in the upper 5% of the null. Each costs one more series
# in every sift.
N_SURROGATES = 64
# The margin at each end is at most one part in so many, so that slow IMFs keep samples.
_MARGIN_PARTS_OF_EPOCH, _MARGIN_PARTS_OF_WINDOW = 20, 4


class NoiseShapes(NamedTuple):
    """The inverse distribution functions of the noise that each series was sifted with."""

    group: np.ndarray  # (n_epochs, n_channels)
    bands: np.ndarray  # (n_groups, n_imfs, 3, n_quantiles); see `noise_shape`
    margins: np.ndarray  # (n_groups, n_imfs): the samples left out at each end


class _Scale(NamedTuple):
    """One IMF of a group's series, tested."""

    piece: SiftedBlock
    verdict: np.ndarray  # (4, n_epochs, n_channels, n_windows): the fields of `Verdict`
    band: np.ndarray
    margin: int


def sift_against_noise(
    signals: Signals, options: SiftOptions, criterion: Criterion, n_jobs: int | None
) -> tuple[IMFStore, np.ndarray, NoiseShapes]:
    """Return the IMFs, their verdicts and the shapes of the noise's IMFs.

    The verdicts are ``(4, n_epochs, n_channels, n_imfs, n_windows)``.
    """
    n_epochs, n_channels, n_times = shape = signals.shape
    blocks = cut_groups(shape, options.per)
    sink = MemorySink(shape, expected_imfs(n_times, options))
    group = np.zeros(shape[:2], int)
    for index, block in enumerate(blocks):
        group[block] = index
    tested = []
    capped = False
    with single_blas_thread(), progress("Testing IMFs") as advance:
        directions = options.make_directions(group.size // len(blocks))
        tasks = (
            (*block, options, directions, index, criterion)
            for index, block in enumerate(read_blocks(signals, blocks))
        )
        if len(blocks) == 1:  # possibly large, so never hold all its IMFs twice
            groups = (_scales(*task, count_threads(n_jobs)) for task in tasks)
        else:
            groups = (iter(scales) for scales in map_tasks(_all_scales, tasks, n_jobs))
        for scales in groups:
            for piece, verdict, band, margin in scales:
                sink.write(piece)
                capped |= piece.capped
                if len(piece.imfs):
                    tested.append((piece.block, piece.first, verdict, band, margin))
                    advance(1 / (len(blocks) * expected_imfs(n_times, options)))
    store = IMFStore.in_memory(*sink.arrays())
    warn_of_caps(capped, store.depth, options, n_times)
    verdicts = np.zeros((4, n_epochs, n_channels, store.depth, len(criterion.windows)))
    bands = np.zeros((len(blocks), store.depth, 3, len(QUANTILES)))
    margins = np.zeros(bands.shape[:2], int)
    for block, imf, verdict, band, margin in tested:
        where = group[block].flat[0], imf
        verdicts[:, *block, imf] = verdict
        bands[where] = band
        margins[where] = margin
    return store, verdicts, NoiseShapes(group, bands, margins)


def _all_scales(*task: Any) -> list[_Scale]:
    return list(_scales(*task))


def _scales(
    block: Block,
    data: np.ndarray,
    options: SiftOptions,
    directions: np.ndarray,
    group: int,
    criterion: Criterion,
    n_threads: int = 1,
) -> Iterator[_Scale]:
    """Yield each IMF of a group with its verdict, and last the residual alone."""
    n_times = data.shape[-1]
    good = criterion.samples(n_times)
    series, scale = standardise(data if good.all() else data[..., good])
    n_series = len(series)
    n_noise = options.count_noise(n_series)
    series = _spread(add_noise(series, options, group), good)
    longest = criterion.longest
    find_leakage = LeakageCheck(series[:n_series, longest])
    random = np.random.default_rng([options.seed, group, 1])
    models = np.resize(random.permutation(np.flatnonzero(scale)), N_SURROGATES)
    sifts = [
        _sift(
            series[:, run],
            draw_surrogates(
                periodogram(series[models, run]), run.stop - run.start, random
            ),
            n_series,
            directions,
            options,
            n_threads,
        )
        for run in criterion.stretches
    ]
    modes = sifts[0] if good[longest].size == n_times else _join(sifts, criterion, good)
    with Team(n_threads) as team:
        for piece, mode in one_by_one(block, data, scale, modes):
            if mode is None:
                yield _Scale(piece, verdict=np.empty(0), band=np.empty(0), margin=0)
                return
            noise = mode.imf[-n_noise:]
            margin = _margin(noise[:, longest], criterion.windows[0])
            # A short stretch has no IMF at a slow scale.
            tested = criterion.samples(n_times, margin) & noise.any(axis=0)
            tested = tested if tested.any() else good
            verdict = _test_windows(mode.imf, tested, n_series, criterion, team)
            white = noise[:, longest] / np.sqrt(options.noise_variance)
            leaks = find_leakage(mode.imf[:n_series, longest], white)
            # Leakage is not tested: its bounds are 0 and infinity, and its p-value 1.
            verdict[1:, leaks] = np.reshape([0, np.inf, 1], (3, 1, 1))
            yield _Scale(
                piece,
                verdict=verdict.reshape(4, *block.shape, -1),
                band=noise_shape(noise[:, tested]),
                margin=margin,
            )


def _sift(
    series: np.ndarray,
    surrogates: np.ndarray,
    n_series: int,
    directions: np.ndarray,
    options: SiftOptions,
    n_threads: int,
) -> Iterator[Mode]:
    """Yield the IMFs of the data, the surrogates and the noise, in that order.

    The surrogates pass through the others' sifts, and have no say in them.
    """
    plan: Plan = []
    modes = joint_modes(series, directions, options, len(series), n_threads, plan)
    passengers = replay_modes(surrogates, plan, len(directions))
    for mode, carried in zip(modes, passengers, strict=False):
        rows = mode.imf[:n_series], carried.imf, mode.imf[n_series:]
        yield mode._replace(imf=np.concatenate(rows))


def _spread(series: np.ndarray, good: np.ndarray) -> np.ndarray:
    """Put the good samples back on the whole time axis, with zeros between."""
    if good.all():
        return series
    whole = np.zeros((len(series), len(good)))
    whole[:, good] = series
    return whole


def _join(
    sifts: list[Iterator[Mode]], criterion: Criterion, good: np.ndarray
) -> Iterator[Mode]:
    """Yield the IMFs of stretches that were sifted apart, which their noise aligns."""
    for modes in zip_longest(*sifts):
        parts = [
            (run, mode)
            for run, mode in zip(criterion.stretches, modes, strict=True)
            if mode is not None
        ]
        imf = np.zeros((len(parts[0][1].imf), len(good)))
        for run, mode in parts:
            imf[:, run] = mode.imf
        found = np.any([mode.found for _, mode in parts], axis=0)
        capped = any(mode.capped for _, mode in parts)
        yield Mode(imf, found, n_sifts=0, capped=capped)


def _test_windows(
    imfs: np.ndarray,
    tested: np.ndarray,
    n_series: int,
    criterion: Criterion,
    team: Team,
) -> np.ndarray:
    """Return ``(4, n_series, n_windows)`` for the rows that `_sift` yields."""
    windows, alpha, both, _ = criterion
    n_noise = len(imfs) - n_series - N_SURROGATES
    verdicts = np.zeros((4, n_series, len(windows)))
    verdicts[3] = 1  # the p-value of a window with too few samples
    for index, window in enumerate(windows):
        if tested[window].sum() >= MIN_SAMPLES // 2:
            samples = imfs[:, window].compress(tested[window], axis=1)
            verdicts[..., index] = wasserstein_test(
                samples, n_noise, alpha, both, team, N_SURROGATES
            )
    return verdicts


def _margin(noise: np.ndarray, window: slice) -> int:
    """Return how many samples at each end of the epoch to leave out of a scale's test.

    Where a strong rhythm is cut off, it leaves a spike about a period long in the other
    IMFs, which the test would take for information.
    """
    window_size = window.stop - window.start
    most = min(
        noise.shape[1] / _MARGIN_PARTS_OF_EPOCH, window_size / _MARGIN_PARTS_OF_WINDOW
    )
    return int(min(mean_period(noise).mean(), most))
