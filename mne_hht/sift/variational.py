"""Variational modes of blocks of data: one pass to plan, and one to filter.

The cosine transform mirrors each series at both ends, as the published method does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._utils.blocks import Block, Source, cut_blocks, cut_groups, read_blocks
from .._utils.parallel import check_interrupt, count_workers, map_tasks
from .groups import SiftedBlock
from .options import SiftOptions
from .scale import standardise
from .variational_plan import Axis, Filters, fit_filters


def count_modes(options: SiftOptions, n_times: int) -> int:
    """Return the number of modes, or the most that the defaults can give."""
    if options.filters is not None:
        return len(options.filters.centers)
    ends = Axis.warped(options.sfreq, n_times)(np.array([0, options.sfreq / 2]))
    return options.n_modes or len(options.centers or ()) or round(np.ptp(ends)) or 1


def _check_mode_count(options: SiftOptions, n_times: int) -> None:
    """Refuse more modes than series of this length can keep apart."""
    n_modes = options.n_modes or len(options.centers or ())
    if n_modes > n_times // 4:
        raise ValueError(
            f"Series of {n_times} samples cannot hold {n_modes} modes, each of which "
            f"needs at least four frequencies. Use at most {n_times // 4} modes, or "
            "longer epochs."
        )


def fit_modes(
    sources: Sequence[Source], options: SiftOptions, n_jobs: int | None = 1
) -> SiftOptions:
    """Fit one set of modes to all series; the options returned replay it on any data.

    The sources may differ in length, and then count in proportion to it.
    """
    n_times = max(source.shape[2] for source in sources)
    _check_mode_count(options, n_times)
    total = np.zeros(n_times)
    for source in sources:
        # Blocks do not depend on n_jobs, so neither does the rounding of the sum.
        tasks = read_blocks(source, cut_blocks(source.shape, min_series=1))
        power = sum(map_tasks(_summed_power, tasks, n_jobs), np.zeros(source.shape[2]))
        if len(power) < n_times:
            places = np.linspace(0, len(power), n_times + 1)
            below = np.interp(
                places, np.arange(len(power) + 1), np.r_[0, power.cumsum()]
            )
            power = np.diff(below)
        total += power
    if not total.any():
        return options
    return replace(options, filters=fit_filters(total, options.sfreq, options.request))


def variational_blocks(
    source: Source, options: SiftOptions, n_jobs: int | None
) -> Iterator[SiftedBlock]:
    """Yield the modes of each block, by the options' filters or by each group's own."""
    if options.filters is None:
        _check_mode_count(options, source.shape[2])
    if options.filters is None and options.per is not None:
        blocks = cut_groups(source.shape, options.per)
    else:
        blocks = cut_blocks(source.shape, count_workers(n_jobs), cost=2, min_series=1)
    gains = None
    if options.filters is not None:
        gains = _gains(options.filters, options, source.shape[2])
    tasks = ((*block, options, gains) for block in read_blocks(source, blocks))
    return map_tasks(_filter_block, tasks, n_jobs)


def _summed_power(block: Block, data: np.ndarray) -> np.ndarray:
    from scipy import fft

    cosines = fft.dct(standardise(data)[0], norm="ortho", overwrite_x=True, workers=1)
    return np.einsum("sf,sf->f", cosines, cosines)


def _gains(filters: Filters, options: SiftOptions, n_times: int) -> np.ndarray:
    freqs = np.arange(n_times) * (options.sfreq / 2 / n_times)
    return filters.gains(freqs)[: options.max_imfs]


def _filter_block(
    block: Block, data: np.ndarray, options: SiftOptions, gains: np.ndarray | None
) -> SiftedBlock:
    """Filter a block by ``gains``, or else by modes fitted to it or to each series."""
    from scipy import fft

    series, scale = standardise(data)
    cosines = fft.dct(series, norm="ortho", overwrite_x=True, workers=1)
    n_times = cosines.shape[1]
    live = np.flatnonzero(scale)
    groups = [live] if options.joint and len(live) else list(live[:, None])
    parts = []
    collapsed = False
    for rows in groups:
        group_gains = gains
        if group_gains is None:
            power = np.sum(cosines[rows] ** 2, axis=0)
            filters = fit_filters(power, options.sfreq, options.request)
            group_gains = _gains(filters, options, n_times)
            collapsed |= bool(filters.collapsed.any())
        parts.append((rows, group_gains))
    cosines *= scale
    depth = max((len(group_gains) for _, group_gains in parts), default=0)
    imfs = np.zeros((depth, *cosines.shape))
    n_imfs = np.zeros(len(cosines), int)
    for rows, group_gains in parts:
        n_imfs[rows] = len(group_gains)
        where = slice(None) if options.joint else slice(rows[0], rows[0] + 1)
        modes = imfs[: len(group_gains), where]
        np.multiply(group_gains[:, None], cosines[where], out=modes)
    residual = data.reshape(cosines.shape).copy()
    for imf in imfs:
        check_interrupt()
        imf[:] = fft.idct(imf, norm="ortho", overwrite_x=True, workers=1)
        residual -= imf
    return SiftedBlock(
        block=block,
        first=0,
        imfs=imfs.reshape(len(imfs), *data.shape),
        residual=residual.reshape(data.shape),
        n_imfs=n_imfs.reshape(block.shape),
        n_sifts=0,
        capped=collapsed,  # a variational fit has no cap, and reports this in its place
    )
