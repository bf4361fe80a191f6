"""Compare each cycle with its signal, to restore its shape or to warn of its loss."""

from collections.abc import Iterator

import numpy as np

from .._utils.blocks import Block, cut_blocks, read_blocks
from .._utils.messages import list_some, warn
from .._utils.parallel import count_workers, map_tasks
from ..imf.decomposition import Decomposition
from ..imf.source import Input
from ..imf.upsampling import Upsampling
from .harmonics import restored_shapes

FRACTIONS = ("rise_fraction", "peak_fraction")
# The IMFs that a user gives have lost the shape if the mean of a fraction is off by more
# than _LOST and _ERRORS standard errors, which understate it as neighbours are alike.
_LOST = 0.03  # of a period: about the bias that `find_cycles` has without noise
_ERRORS = 5
_FEWEST_CYCLES = 10  # of a channel, for their standard error to mean something
_MOST_CYCLES = 100  # of a series, which bounds the time that a mere warning takes


def whole_shapes(
    data: Input,
    cycles: np.ndarray,
    signal: np.ndarray,
    upsampling: Upsampling,
    n_jobs: int | None,
) -> np.ndarray:
    """Return ``(n_cycles, 2)``: the fractions with the harmonics that the IMF lacks."""
    n_epochs, n_channels, n_times = signal.shape
    blocks = cut_blocks(data.layout.shape, count_workers(n_jobs), min_series=1)
    bounds = np.searchsorted(cycles["series"], np.arange(n_epochs * n_channels + 1))
    members = [
        np.concatenate(
            [np.arange(*bounds[i : i + 2]) for i in block.series(n_channels)]
        )
        for block in blocks
    ]
    tasks = (
        (
            cycles[rows],
            np.searchsorted(block.series(n_channels), cycles["series"][rows]),
            signal[block].real.reshape(-1, n_times).astype(float),
            upsampling.apply(whole).reshape(-1, n_times),
        )
        for rows, (block, whole) in zip(members, _signals(data, blocks), strict=True)
    )
    shapes = np.empty((len(cycles), 2))
    for rows, part in zip(
        members, map_tasks(restored_shapes, tasks, n_jobs), strict=True
    ):
        shapes[rows] = part
    return shapes


def _signals(data: Input, blocks: list[Block]) -> Iterator[tuple[Block, np.ndarray]]:
    if isinstance(data, Decomposition):
        return ((b, data.read(b).sum(axis=2) + data.read_residual(b)) for b in blocks)
    return read_blocks(data, blocks)


def warn_of_lost_shape(
    imfs: Decomposition,
    cycles: np.ndarray,
    signal: np.ndarray,
    upsampling: Upsampling,
    n_jobs: int | None,
) -> None:
    """Warn if the IMFs that a user gave are more like a sine than the signal is."""
    names = imfs.layout.ch_names
    series = cycles["series"]
    rank_in_series = np.arange(len(series)) - np.searchsorted(series, series)
    cycles = cycles[rank_in_series < _MOST_CYCLES]
    shapes = whole_shapes(imfs, cycles, signal, upsampling, n_jobs)
    found: dict[str, str] = {}
    channels = np.where(cycles["well_formed"], cycles["series"] % len(names), -1)
    for channel, name in enumerate(names):
        rows = np.flatnonzero(channels == channel)
        if len(rows) < _FEWEST_CYCLES:
            continue
        for fraction, whole in zip(FRACTIONS, shapes[rows].T, strict=True):
            alone = cycles[fraction][rows]
            lost = (whole - alone) * np.sign(whole.mean() - 0.5)
            if lost.mean() > _LOST + _ERRORS * lost.std() / np.sqrt(len(rows)):
                found.setdefault(
                    repr(name),
                    f"{fraction} is {alone.mean():.2f} in the IMF and "
                    f"{whole.mean():.2f} with them",
                )
    if found:
        first = next(iter(found))
        warn(
            f"The IMF of the rhythm lacks the wave's harmonics on {list_some(found)}, so "
            f"its shape is too like a sine's: on {first}, {found[first]}. To measure "
            "shape, pass the signals and not their IMFs."
        )
