"""Run the sifting engine over checked data, with its checks and its progress bar."""

from collections import deque
from collections.abc import Sequence
from typing import Any, TypeGuard

import numpy as np

from .._mne.signals import Signals
from .._utils.blocks import Source
from .._utils.checks import check_memory
from .._utils.messages import logger, progress
from ..sift.options import SiftOptions
from ..sift.schedule import expected_imfs, sift_pieces
from ..sift.variational import fit_modes
from .continuous import screen_stretches, sift_stretches, stretches_of
from .decomposition import Decomposition
from .screening import screen, watch_pieces
from .store import IMFStore, MemorySink

REMEDIES = "Use fewer channels or epochs, crop or resample the data, or set max_imfs."


def sift_signals(
    signals: Signals, options: SiftOptions, n_jobs: int | None, other_remedy: str = ""
) -> Decomposition:
    """Decompose signals in memory."""
    layout = signals.layout
    options, arrays = sift_to_memory(
        signals, layout.ch_names, options, n_jobs, other_remedy
    )
    return Decomposition(layout, IMFStore.in_memory(*arrays), options.describe())


def result_size(source: Source, options: SiftOptions) -> float:
    """Estimate the bytes that the IMFs and the residual take."""
    n_parts = expected_imfs(source.shape[2], options) + 1
    return 8 * n_parts * float(np.prod(source.shape, dtype=float))


def sift_to_memory(
    source: Source,
    ch_names: Sequence[object],
    options: SiftOptions,
    n_jobs: int | None,
    other_remedy: str = "",
) -> tuple[SiftOptions, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Return the options as `prepare` leaves them, and the arrays of a `MemorySink`."""
    check_memory(result_size(source, options), "The IMFs", REMEDIES + other_remedy)
    options = prepare(source, ch_names, options, n_jobs)
    return options, sift_prepared(source, ch_names, options, n_jobs)


def sift_prepared(
    source: Source, ch_names: Sequence[object], options: SiftOptions, n_jobs: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the arrays of a `MemorySink`, for data that `prepare` has seen."""
    sink = MemorySink(source.shape, expected_imfs(source.shape[2], options))
    sift_into(source, ch_names, options, n_jobs, sink)
    return sink.arrays()


def prepare(
    source: Source, ch_names: Sequence[object], options: SiftOptions, n_jobs: int | None
) -> SiftOptions:
    """Screen the data, and fit the variational modes if all series share them."""
    sources: Sequence[Source] = [source]
    if _is_broken(source):
        screen_stretches(source)
        sources = stretches_of(source)
    else:
        screen(source, ch_names)
    if options.method == "mvmd" and options.per is None and options.filters is None:
        return fit_modes(sources, options, n_jobs)
    return options


def sift_into(
    source: Source,
    ch_names: Sequence[object],
    options: SiftOptions,
    n_jobs: int | None,
    sink: Any,
) -> None:
    """Decompose prepared data, and write each finished block to ``sink``."""
    n_epochs, n_channels, n_times = source.shape
    logger.info(
        f"Sifting {n_epochs} epochs x {n_channels} channels x {n_times} samples "
        f"by {options.method}"
    )
    with progress("Sifting") as advance:
        if _is_broken(source):
            pieces = sift_stretches(source, options, n_jobs, advance, sink)
            deque(watch_pieces(pieces, source, ch_names, options), maxlen=0)
            return
        pieces = sift_pieces(source, options, n_jobs, advance)
        for piece in watch_pieces(pieces, source, ch_names, options):
            sink.write(piece)


def _is_broken(source: Source) -> TypeGuard[Signals]:
    """Say whether the source is a Raw with gaps or joins."""
    return isinstance(source, Signals) and source.layout.bounds is not None
