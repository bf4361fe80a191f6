"""Decompose one block of data in memory: the tasks that threads or machines run."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from operator import length_hint
from typing import NamedTuple

import numpy as np

from .._utils.blocks import Block
from .._utils.parallel import run_ahead, single_blas_thread
from . import ensembles, masks
from .bands import Band, apply_band
from .dead_stretches import mostly_dead, weigh_live
from .emd import Mode, emd
from .memd import Plan, memd, replay
from .options import SiftOptions
from .scale import has_signal, standardise
from .stopping import imf_cap

_MASKED = {"mask": masks.mask_sift, "iterated-mask": masks.iterated_mask_sift}
_SWING_STEP = 8  # samples; a swing spans a long gap between knots, so a few show it


class Swing(NamedTuple):
    """A place where an IMF exceeds its series' whole range, so that others cancel it."""

    size: float  # of the IMF, over that range
    epoch: int
    channel: int
    sample: int


class SiftedBlock(NamedTuple):
    """Consecutive IMFs of a block, in the data's units."""

    block: Block
    first: int  # the index of the first of these IMFs
    imfs: np.ndarray  # (n_imfs, n_epochs, n_channels, n_times)
    residual: np.ndarray | None  # None while more IMFs of this block are to come
    n_imfs: np.ndarray  # (n_epochs, n_channels): how many of these each series has
    n_sifts: int
    capped: bool
    swings: tuple[Swing, ...] = ()


def limit(modes: Iterable[Mode], options: SiftOptions, n_times: int) -> Iterator[Mode]:
    """Stop at ``max_imfs``, or at the cap that keeps every decomposition finite."""
    return islice(modes, min(options.max_imfs or imf_cap(n_times), imf_cap(n_times)))


def gather(
    block: Block,
    data: np.ndarray,
    scale: np.ndarray,
    modes: Iterable[Mode],
    ranges: np.ndarray | None = None,
) -> SiftedBlock:
    """Restore the scale of a block's IMFs; the residual is whatever they leave.

    ``ranges`` are those of the series, if ``data`` is only what is left of them.
    """
    ranges = np.ptp(data, axis=2) if ranges is None else ranges
    # Each mode is dropped before the next is made, so that its memory is used again.
    expected_depth = length_hint(modes, data.shape[2].bit_length() + 1)
    imfs = np.empty((expected_depth, *data.shape))
    residual = data.copy()
    n_imfs = np.zeros(len(scale), int)
    depth = n_sifts = 0
    capped = False
    swings: list[Swing] = []
    for depth, mode in enumerate(modes, 1):
        if depth > len(imfs):
            imfs = np.concatenate([imfs, np.empty((4, *data.shape))])
        imf = imfs[depth - 1]
        np.multiply(mode.imf[: len(scale)], scale, out=imf.reshape(len(scale), -1))
        residual -= imf
        swings += _find_swings(block, imf, ranges)
        n_imfs += mode.found[: len(scale)]
        n_sifts += mode.n_sifts
        capped = capped or mode.capped
    return SiftedBlock(
        block=block,
        first=0,
        imfs=imfs[:depth],
        residual=residual,
        n_imfs=n_imfs.reshape(block.shape),
        n_sifts=n_sifts,
        capped=capped,
        swings=tuple(swings),
    )


def _find_swings(block: Block, imf: np.ndarray, ranges: np.ndarray) -> Iterator[Swing]:
    sizes = np.abs(imf[..., ::_SWING_STEP])
    for epoch, channel in np.argwhere(sizes.max(axis=2) > ranges).tolist():
        size = np.abs(imf[epoch, channel]) / ranges[epoch, channel]
        yield Swing(
            size=float(size.max()),
            epoch=block.epochs.start + epoch,
            channel=block.channels.start + channel,
            sample=int(size.argmax()),
        )


def one_by_one(
    block: Block, data: np.ndarray, scale: np.ndarray, modes: Iterable[Mode]
) -> Iterator[tuple[SiftedBlock, Mode | None]]:
    """Yield each IMF as a piece, with its mode, and last the residual alone."""
    residual = data
    ranges = np.ptp(data, axis=2)
    if scale.any():  # flat series have no IMFs
        for index, mode in enumerate(modes):
            piece = gather(block, residual, scale, [mode], ranges)
            assert piece.residual is not None
            residual = piece.residual
            yield piece._replace(first=index, residual=None), mode
    yield gather(block, residual, scale, [], ranges), None


def draw_noise(options: SiftOptions, index: int, shape: tuple[int, int]) -> np.ndarray:
    """Return the white noise of series or group ``index``, at the asked variance."""
    random = np.random.default_rng([options.seed, index])
    return random.normal(0, np.sqrt(options.noise_variance), shape)


def sift_apart(
    block: Block, data: np.ndarray, options: SiftOptions, n_channels: int
) -> SiftedBlock:
    """Decompose each series of a block by itself."""
    return gather(block, data, *_modes_apart(block, data, options, n_channels))


def sift_apart_in_pieces(
    block: Block, data: np.ndarray, options: SiftOptions, n_channels: int
) -> Iterator[SiftedBlock]:
    """Do as `sift_apart`, but hold only one IMF at a time."""
    for piece, _ in one_by_one(
        block, data, *_modes_apart(block, data, options, n_channels)
    ):
        yield piece


def _modes_apart(
    block: Block, data: np.ndarray, options: SiftOptions, n_channels: int
) -> tuple[np.ndarray, Iterator[Mode]]:
    series, scale = standardise(data)
    n_times = series.shape[1]
    if options.method == "emd":
        modes = emd(series, options.rule)
    elif options.method in _MASKED:
        freqs = None
        if options.mask_freqs is not None:
            freqs = [hz / options.sfreq for hz in options.mask_freqs]
        masked = _MASKED[options.method]
        modes = masked(series, freqs, options.mask_amplitude, options.rule)
    else:
        shape = (-(-options.n_ensemble // 2), n_times)
        noise = np.stack(
            [draw_noise(options, i, shape) for i in block.series(n_channels)]
        )
        sift = ensembles.eemd if options.method == "eemd" else ensembles.ceemdan
        modes = sift(series, noise, options.rule)
    return scale, limit(modes, options, n_times)


def add_noise(series: np.ndarray, options: SiftOptions, group: int) -> np.ndarray:
    """Append a group's noise series, if its method has any."""
    n_noise = options.count_noise(len(series))
    if n_noise == 0:
        return series
    return np.concatenate(
        [series, draw_noise(options, group, (n_noise, series.shape[1]))]
    )


def plan_modes(
    projections: np.ndarray,
    options: SiftOptions,
    plan: Plan,
    n_threads: int = 1,
    stretches: np.ndarray | None = None,
) -> Iterator[Mode]:
    """Sift the projections, each along its own axis, and fill ``plan``."""
    axes = np.eye(len(projections))
    modes = memd(projections, axes, options.rule, n_threads, plan, stretches)
    return limit(modes, options, projections.shape[1])


def replay_modes(
    series: np.ndarray, plan: Plan, n_directions: int, bands: Sequence[Band] = ()
) -> Iterator[Mode]:
    """Apply a plan to series, with ``bands`` in place of its first IMFs' sifts."""
    found = has_signal(series)
    for band in bands:
        imf = apply_band(series, band)
        series = series - imf
        yield Mode(imf, found, n_sifts=0, capped=False)
    for imf in replay(series, islice(plan, len(bands), None), n_directions):
        yield Mode(imf, found, n_sifts=0, capped=False)


def joint_modes(
    series: np.ndarray,
    directions: np.ndarray,
    options: SiftOptions,
    n_returned: int,
    n_threads: int = 1,
    plan: Plan | None = None,
) -> Iterator[Mode]:
    """Sift standardised series together; yield at least the first ``n_returned``.

    Each IMF's sifts are appended to ``plan`` before it is yielded.
    """
    if len(series) <= len(directions):
        modes = memd(series, directions, options.rule, n_threads, plan)
        yield from limit(modes, options, series.shape[1])
        return
    plan = [] if plan is None else plan
    # The replay runs behind the planning, which appends to the same list.
    stretches = mostly_dead(weigh_live(series, directions))
    with single_blas_thread():
        projections = directions @ series
    planned = plan_modes(projections, options, plan, max(n_threads - 1, 1), stretches)
    if n_threads > 1:
        planned = run_ahead([planned], 1)
    replayed = replay_modes(series[:n_returned], plan, len(directions))
    for of_projections, mode in zip(planned, replayed, strict=False):
        yield of_projections._replace(imf=mode.imf, found=mode.found)


def sift_group(
    block: Block,
    data: np.ndarray,
    options: SiftOptions,
    directions: np.ndarray,
    group: int,
) -> SiftedBlock:
    """Decompose the series of a block together."""
    series, scale = standardise(data)
    modes = joint_modes(
        add_noise(series, options, group), directions, options, len(series)
    )
    return gather(block, data, scale, modes if series.any() else [])


def replay_block(
    block: Block, data: np.ndarray, plan: Plan, n_directions: int, bands: Sequence[Band]
) -> SiftedBlock:
    """Decompose a block by the plan of the larger group that it belongs to."""
    series, scale = standardise(data)
    return gather(block, data, scale, replay_modes(series, plan, n_directions, bands))
