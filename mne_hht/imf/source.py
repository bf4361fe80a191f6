"""How a measure gets at IMFs, whether the user hands it IMFs or signals.

A public function calls `resolve` once, on its input, and passes the result down. Then
`stream` gives blocks of IMFs without holding them all, and `ensure_imfs` gives them all.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Protocol

import mne
import numpy as np

from .._mne.annotations import is_join
from .._mne.layout import Layout
from .._mne.signals import Signals, require_epochs
from .._utils.blocks import Block, cut_blocks, read_blocks
from .._utils.messages import list_some, track, warn
from .._utils.parallel import count_workers, map_tasks
from ..sift.groups import Swing
from ..sift.options import SiftOptions, check_options
from .continuous import choose_options, sift_block
from .decomposition import Decomposition, decomposition_of
from .screening import MIN_TIMES, warn_of_caps, warn_of_swings
from .sifting import prepare, sift_signals
from .upsampling import Upsampling

# A user's object, checked. Both kinds have ``layout``, ``pick`` and ``select``.
Input = Signals | Decomposition


class IMFSource(Protocol):
    """All that a measure needs of IMFs: their layout, and one block at a time."""

    @property
    def layout(self) -> Layout:
        """The channels, times and events."""

    @property
    def params(self) -> dict[str, Any]:
        """The options of the decomposition."""

    def map(
        self, function: Callable[..., Any], *args: Any, n_jobs: int | None, message: str
    ) -> Iterator[tuple[Block, Any]]:
        """Yield each block with ``function(imfs, *args)``, under a progress bar.

        ``imfs`` is ``(n_epochs, n_channels, n_imfs, n_times)``, may be read-only, and
        may differ in ``n_imfs`` between blocks. ``function`` and ``args`` must pickle.
        """


def resolve(inst: Any, picks: Any) -> Input:
    """Return the picked channels of Epochs, an Evoked, a Raw or an EpochsIMF."""
    imfs = decomposition_of(inst)
    return as_signals(inst, picks) if imfs is None else require_imfs(imfs, picks)


def require_imfs(imfs: Decomposition, picks: Any) -> Decomposition:
    """Return the picked channels of IMFs that have epochs."""
    require_epochs(imfs.layout)
    return imfs.pick(picks)


def as_signals(inst: Any, picks: Any, reject_by_annotation: bool = True) -> Signals:
    """Return the picked channels as signals, summing the IMFs if they are IMFs."""
    if (imfs := decomposition_of(inst)) is None:
        if reject_by_annotation:
            _warn_of_lost_spans(inst)
        return Signals(inst, picks, reject_by_annotation)
    signals = Signals(imfs.to_epochs(), picks)
    layout = imfs.layout.pick(signals.layout.ch_names)[1].copy()
    bounds = layout.bounds if reject_by_annotation else None
    if bounds:  # a crop can leave a stretch too short to sift
        bounds = tuple((a, b) for a, b in bounds if b - a >= MIN_TIMES)
        if not bounds:
            raise ValueError(
                f"These IMFs have no {MIN_TIMES} good samples in a row, too few to sift. "
                "Crop less."
            )
    signals.layout = replace(layout, bounds=bounds)
    return signals


def _warn_of_lost_spans(inst: Any) -> None:
    """Notice a recording that came back from its IMFs as one plain epoch."""
    is_cut = isinstance(inst, mne.Epochs)  # and so rejected, or not, as the user chose
    if is_cut or not isinstance(inst, mne.BaseEpochs) or len(inst.events) != 1:
        return
    if not inst.annotations:
        return
    (notes,) = inst.get_annotations_per_epoch()
    texts = {
        str(text)
        for onset, duration, text, *_ in notes
        if onset < inst.tmax
        and onset + duration > inst.tmin
        and (is_join(text) or str(text).upper().startswith("BAD"))
    }
    if texts:
        warn(
            f"This epoch holds bad spans or joins ({list_some(sorted(texts))}), which "
            "count as data, because the annotations of Epochs are not applied. If it was "
            "made from the IMFs of a Raw, pass those IMFs or the Raw instead."
        )


def stream(data: Input, options: SiftOptions | None = None, up: int = 1) -> IMFSource:
    """Return IMFs as they are, or signals that are sifted on demand.

    ``options`` is for a method that sifts each series by itself, without noise; None is
    ``"emd"``. With ``up``, the blocks have so many times the sampling rate of the layout,
    which stays that of the data. Signals are then sifted at that rate.
    """
    upsampling = Upsampling(up, data.layout.stretches)
    if isinstance(data, Decomposition):
        return data if up == 1 else _UpsampledIMFs(data, upsampling)
    options = options or check_options("emd", up * data.layout.sfreq)
    return _SiftOnDemand(data, options, upsampling)


def open_source(inst: Any, picks: Any) -> IMFSource:
    """Resolve a user's object and stream it."""
    return stream(resolve(inst, picks))


def ensure_imfs(data: Input, method: str, n_jobs: int | None) -> Decomposition:
    """Return all the IMFs, decomposing by the defaults of ``method`` if need be."""
    if isinstance(data, Decomposition):
        return data
    return sift_signals(data, choose_options(data.layout, method), n_jobs)


class _UpsampledIMFs:
    """Interpolates each block of IMFs inside the task that measures it."""

    def __init__(self, imfs: Decomposition, upsampling: Upsampling) -> None:
        self._imfs, self._upsampling = imfs, upsampling
        self.layout, self.params = imfs.layout, imfs.params

    def map(
        self, function: Callable[..., Any], *args: Any, n_jobs: int | None, message: str
    ) -> Iterator[tuple[Block, Any]]:
        """Yield each block with ``function(imfs, *args)``; see `IMFSource`."""
        task = (self._upsampling, function, args)
        return self._imfs.map(
            _upsample_and_apply, *task, n_jobs=n_jobs, message=message
        )


def _upsample_and_apply(
    imfs: np.ndarray, upsampling: Upsampling, function: Callable[..., Any], args: tuple
) -> Any:
    return function(upsampling.apply(imfs), *args)


class _SiftOnDemand:
    """Sifts each block inside the task that measures it, and keeps no IMFs."""

    def __init__(
        self, signals: Signals, options: SiftOptions, upsampling: Upsampling
    ) -> None:
        self._upsampling = upsampling
        self._signals = signals
        self.layout = signals.layout
        self._options = options
        self.params = options.describe()

    def map(
        self, function: Callable[..., Any], *args: Any, n_jobs: int | None, message: str
    ) -> Iterator[tuple[Block, Any]]:
        """Yield each block with ``function(imfs, *args)``; see `IMFSource`."""
        blocks = cut_blocks(self.layout.shape, count_workers(n_jobs), min_series=4)
        results = self._sift_and_map(blocks, function, args, n_jobs)
        return zip(blocks, track(results, len(blocks), message), strict=True)

    def _sift_and_map(
        self,
        blocks: list[Block],
        function: Callable[..., Any],
        args: tuple,
        n_jobs: int | None,
    ) -> Iterator[Any]:
        signals = self._signals
        prepare(signals, self.layout.ch_names, self._options, n_jobs)
        tasks = (
            (*block, self._options, self._upsampling, function, args)
            for block in read_blocks(signals, blocks)
        )
        most_imfs, any_capped = 0, False
        swings: list[Swing] = []
        for n_imfs, found, capped, result in map_tasks(_sift_and_apply, tasks, n_jobs):
            most_imfs = max(most_imfs, n_imfs)
            any_capped = any_capped or capped
            swings += found
            yield result
        n_times = self._upsampling.count(signals.shape[2])
        warn_of_caps(any_capped, most_imfs, self._options, n_times)
        warn_of_swings(swings, signals, self.layout.ch_names)


def _sift_and_apply(
    block: Block,
    data: np.ndarray,
    options: SiftOptions,
    upsampling: Upsampling,
    function: Callable[..., Any],
    args: tuple,
) -> tuple[int, tuple[Swing, ...], bool, Any]:
    imfs, swings, capped = sift_block(
        block, upsampling.apply(data), options, upsampling.new_stretches
    )
    swings = tuple(
        swing._replace(sample=swing.sample // upsampling.factor) for swing in swings
    )
    return len(imfs), swings, capped, function(np.moveaxis(imfs, 0, 2), *args)
