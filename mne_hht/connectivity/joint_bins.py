"""Joint binning of many channels: their IMFs' planes, and the measures between them."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._mne.connectivity import Pairs
from .._utils.blocks import split
from .._utils.jit import kernel
from .._utils.messages import track
from .._utils.parallel import check_interrupt, map_tasks
from ..imf.decomposition import Decomposition
from ..spectral.grid import Grid
from ..spectral.instantaneous import analytic, frequency_of, row_batches
from . import coherence, delays, directed
from .autoregression import Autoregression
from .coherence import BIVARIATE, DIRECTED, GRANGER, MULTIVARIATE, Piece
from .joint_pair import FREQUENCY, IMAG, POWER, REAL, Gaussians, JointPair
from .options import NaicOptions
from .rank import Span, Spans
from .sets import channel_sets
from .waveforms import Waveforms

# The share of coherence that bins must keep to give the phase slope. The index is a
# product of two coherencies, so it then loses about 2% at most.
_WHOLE = 0.99
_TILE_VALUES = 2**18  # of a set's IMFs, multiplied at once
_BATCH_SAMPLES = 2**20  # the most that are transformed at once for the planes' sake


class JointBins:
    """The aligned IMFs of some channels, and the measures between them."""

    def __init__(
        self,
        imfs: Decomposition,
        nodes: np.ndarray,
        options: NaicOptions,
        n_jobs: int | None,
    ) -> None:
        planes = _read_planes(imfs, options, n_jobs)
        self._planes = dict(zip(nodes.tolist(), planes, strict=True))
        self._gaussians = Gaussians.make(options.grid, options.bandwidth)
        self._options = options
        self._reach = options.time_reach
        self._resolution = delays.Resolution.of(
            options.grid.freqs, self._gaussians.deviations, imfs.params
        )

    def pair(self, seed: int, target: int) -> JointPair:
        """Return all that a measure or a test of two nodes needs."""
        return JointPair(self._planes[seed], self._planes[target], self._gaussians)

    def measure(
        self,
        methods: Sequence[str],
        pairs: Pairs,
        epochs: np.ndarray | None,
        waveforms: Waveforms,
        n_jobs: int | None,
    ) -> Iterator[Piece]:
        """Yield each method's values for all frequencies, a pair or a set at a time."""
        planes = self._planes
        if epochs is not None:
            planes = {
                node: plane.take(epochs, axis=2) for node, plane in planes.items()
            }
        found = self._find_delays(methods, pairs, waveforms)
        if bivariate := [method for method in methods if method not in MULTIVARIATE]:
            yield from self._of_pairs(
                bivariate, pairs, planes, waveforms, found, n_jobs
            )
        if not set(methods) & set(MULTIVARIATE):
            return
        spans = Spans(waveforms)
        for method, rows, nodes, named in channel_sets(methods, pairs):
            set_planes = [planes[node] for node in nodes]
            local = np.searchsorted(nodes, named)
            span = spans.of(np.searchsorted(list(planes), nodes))
            n_freqs = len(self._gaussians.weights)
            slots = _shared_slots(set_planes, self._gaussians)
            shared = set_planes, self._gaussians, self._reach, slots
            bins = ((method, local, span, *shared, freq) for freq in range(n_freqs))
            maps_of_bins = map_tasks(_measure_set, bins, n_jobs)
            for freq, values in enumerate(track(maps_of_bins, n_freqs, "Coherence")):
                yield Piece(method, rows=rows, freqs=freq, values=values)

    def _find_delays(
        self, methods: Sequence[str], pairs: Pairs, waveforms: Waveforms
    ) -> list[list[delays.Path]]:
        """Return each pair's delayed paths, and warn of those that spoil a method."""
        finder = delays.DelayFinder(waveforms, self._options.grid.freqs)
        local = np.searchsorted(list(self._planes), [pairs.seeds, pairs.targets])
        found = [finder.paths(seed, target) for seed, target in local.T]
        if fading := [method for method in methods if method not in DIRECTED]:
            delays.warn_of_fading(pairs.labels, found, self._resolution, fading)
        if "psi" in methods:
            delays.warn_of_wrapping(pairs.labels, found, self._resolution)
        return found

    def _of_pairs(
        self,
        methods: Sequence[str],
        pairs: Pairs,
        planes: dict[int, np.ndarray],
        waveforms: Waveforms,
        found: list[list[delays.Path]],
        n_jobs: int | None,
    ) -> Iterator[Piece]:
        """Yield the bivariate and the directed methods."""
        nodes = list(planes)
        reaches = np.full(len(pairs), np.inf)

        def tasks() -> Iterator[tuple]:
            for row, (s, t) in enumerate(zip(pairs.seeds, pairs.targets, strict=True)):
                kept = min(map(self._resolution.kept, found[row]), default=1)
                delayed = "psi" in methods and kept < _WHOLE
                model = None
                if delayed or set(methods) & set(GRANGER):
                    data = waveforms.data[np.searchsorted(nodes, [s, t])]
                    model = Autoregression.plan(
                        data,
                        stretches=waveforms.stretches,
                        sfreq=waveforms.sfreq,
                        delays=[path.delay for path in found[row]],
                        window=self._options.window,
                    )
                    reaches[row] = model.order / waveforms.sfreq
                pair = JointPair(planes[s], planes[t], self._gaussians)
                yield pair, model, delayed, methods, self._options

        results = map_tasks(_of_pair, tasks(), n_jobs)
        for row, maps in enumerate(track(results, len(pairs), "Coherence")):
            for method, values in maps.items():
                yield Piece(method, rows=row, freqs=slice(None), values=values)
        delays.warn_of_reach(pairs.labels, found, reaches)


def measure_pair(
    pair: JointPair, methods: Sequence[str], reach: int
) -> list[np.ndarray]:
    """Return each bivariate method's ``(n_freqs, n_steps)``."""
    moments = pair.moments({name for m in methods for name in BIVARIATE[m]}, reach)
    share = coherence.trust(moments["visits"], pair.seed.shape[2])
    return [share * coherence.from_moments(method, moments) for method in methods]


def _of_pair(
    pair: JointPair,
    model: Autoregression | None,
    delayed: bool,
    methods: Sequence[str],
    options: NaicOptions,
) -> dict[str, np.ndarray]:
    """Return each method's map. The phase slope of a ``delayed`` pair is the model's."""
    grid, reach = options.grid, options.time_reach
    maps = {}
    binned_slope = "psi" in methods and not delayed
    plain = [method for method in methods if method in BIVARIATE]
    if binned_slope:
        plain.append("cohy")
    if plain:
        maps = dict(zip(plain, measure_pair(pair, plain, reach), strict=True))
    if binned_slope:
        maps["psi"] = directed.phase_slope(maps["cohy"])
    if model is not None:
        last = model.data.shape[2] - 1
        samples = np.arange(0, last + 1, grid.decim)
        if delayed:
            coherency = model.map(directed.model_coherency, grid, samples)
            maps["psi"] = directed.phase_slope(coherency)
        if "gc" in methods:
            maps["gc"] = model.map(directed.granger, grid, samples)
        if "gc_tr" in methods:
            maps["gc_tr"] = model.reversed().map(directed.granger, grid, last - samples)
    return {method: maps[method] for method in methods}


def _read_planes(
    imfs: Decomposition, options: NaicOptions, n_jobs: int | None
) -> list[np.ndarray]:
    """Return each channel's ``(n_steps, 4, n_epochs, n_imfs)``, in its own deviations."""
    n_epochs, n_channels, _ = imfs.layout.shape
    shape = (options.grid.shape[1], 4, n_epochs, imfs.depth)
    planes = [np.zeros(shape, np.float32) for _ in range(n_channels)]
    sizes = np.zeros((n_channels, n_epochs))
    for block, (parts, size) in imfs.map(
        _of_block,
        options.grid,
        options.transform,
        imfs.layout.stretches,
        n_jobs=n_jobs,
        message="Analytic IMFs",
    ):
        sizes[block.channels, block.epochs] = size
        for channel, part in enumerate(parts, block.channels.start):
            if part.shape == shape:  # all epochs, which need no copy
                planes[channel] = np.require(part, requirements="W")
            else:
                planes[channel][:, :, block.epochs, : part.shape[-1]] = part
    n_good = max(imfs.layout.good[:: options.grid.decim].sum(), 1)
    for channel_planes, size in zip(planes, sizes, strict=True):
        check_interrupt()
        gains = np.repeat(size / np.sqrt(np.mean(size**2)), imfs.depth)
        entries = channel_planes.reshape(len(channel_planes), 4, -1)
        energy = entries[:, POWER].sum(axis=0, dtype=float) * gains**2
        power = energy.reshape(n_epochs, -1).mean(axis=0) / n_good
        floors = np.tile(options.noise_variance * power, n_epochs)
        _rescale(entries, gains.astype(np.float32), floors.astype(np.float32))
    return planes


@kernel
def _rescale(planes: np.ndarray, gains: np.ndarray, floors: np.ndarray) -> None:
    """Multiply each entry's analytic value by its gain, and raise its power if any."""
    for step in range(len(planes)):
        for plane in (REAL, IMAG):
            for i in range(len(gains)):
                planes[step, plane, i] *= gains[i]
        for i in range(len(gains)):
            power = planes[step, POWER, i] * gains[i] * gains[i]
            planes[step, POWER, i] = power + floors[i] if power > 0 else power


def _of_block(
    imfs: np.ndarray, grid: Grid, transform: str, stretches: Sequence[slice]
) -> tuple[np.ndarray, np.ndarray]:
    """Return a block's planes, each series in its own deviation, and the deviations.

    Single precision then holds the squares of data in any unit.
    """
    n_epochs, n_channels, n_imfs, _ = imfs.shape
    planes = np.zeros((n_channels, grid.shape[1], 4, n_epochs * n_imfs), np.float32)
    sizes = np.empty((n_channels, n_epochs))
    for channel, (out, size) in enumerate(zip(planes, sizes, strict=True)):
        # A contiguous copy rounds alike in any block.
        channel_imfs = np.ascontiguousarray(imfs[:, channel])
        size[:] = channel_imfs.sum(axis=1).std(axis=1)
        gains = np.repeat(1 / np.where(size > 0, size, np.inf), n_imfs)
        for stretch in stretches:
            rows = channel_imfs.reshape(len(gains), -1)[:, stretch]
            first = -(-stretch.start // grid.decim)
            stop = -(-stretch.stop // grid.decim)
            samples = np.arange(first, stop) * grid.decim - stretch.start
            # Sixteen entries fill a cache line of the planes, which is then written once.
            at_least = min(16, _BATCH_SAMPLES // rows.shape[1])
            for batch in row_batches(len(rows), rows.shape[1], at_least):
                real, imag = analytic(rows[batch], transform)
                _write_planes(
                    real,
                    imag,
                    gains=gains[batch],
                    sfreq=grid.sfreq,
                    samples=samples,
                    first=batch.start,
                    frequency=np.empty((len(real), rows.shape[1])),
                    out=out[first:stop],
                )
    return planes.reshape(*planes.shape[:3], n_epochs, n_imfs), sizes


@kernel
def _write_planes(
    real: np.ndarray,
    imag: np.ndarray,
    gains: np.ndarray,
    sfreq: float,
    samples: np.ndarray,
    first: int,
    frequency: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write some samples of analytic rows to the planes, from entry ``first`` on."""
    for row in range(len(real)):
        frequency_of(real[row], imag[row], sfreq, frequency[row])
    for step, t in enumerate(samples):
        for row in range(len(real)):
            a, b = gains[row] * real[row, t], gains[row] * imag[row, t]
            out[step, REAL, first + row], out[step, IMAG, first + row] = a, b
            out[step, POWER, first + row] = a * a + b * b
            out[step, FREQUENCY, first + row] = frequency[row, t]


def _shared_slots(planes: list[np.ndarray], gaussians: Gaussians) -> np.ndarray:
    """Return the slots ``(n_steps, n_epochs, n_imfs)`` of the set's mean frequency."""
    power = sum(channel[:, POWER] for channel in planes)
    moment = sum(channel[:, POWER] * channel[:, FREQUENCY] for channel in planes)
    return gaussians.slots_of(moment / np.where(power > 0, power, np.inf))


def _measure_set(
    method: str,
    named: np.ndarray,
    span: Span | None,
    planes: list[np.ndarray],
    gaussians: Gaussians,
    reach: int,
    slots: np.ndarray,
    freq: int,
) -> np.ndarray:
    """Return partial or multiple coherence in one bin, ``(n_rows, n_steps)``."""
    n_steps, n_epochs, _ = slots.shape
    weights = gaussians.weights[freq][slots]
    near = np.flatnonzero(weights.any(axis=(0, 1)))  # the IMFs that ever come here
    spectra = np.empty((len(planes), len(planes), n_steps), complex)
    per_step = len(planes) * max(n_epochs * len(near), len(planes))
    for steps in split(n_steps, _TILE_VALUES // per_step):
        check_interrupt()
        tile = np.stack(
            [channel[steps, :FREQUENCY][..., near] for channel in planes], axis=2
        )
        tile = tile.reshape(*tile.shape[:3], n_epochs * len(near)).astype(float)
        weight = weights[steps][..., near].reshape(len(tile), 1, tile.shape[-1])
        values = tile[:, REAL] + 1j * tile[:, IMAG]
        matrices = (weight * values) @ values.conj().mT
        # POWER has the floor, but its rounding must not make a matrix indefinite.
        diagonal = np.einsum("tii->ti", matrices)
        diagonal[:] = np.maximum(diagonal.real, (weight * tile[:, POWER]).sum(axis=2))
        spectra[..., steps] = np.moveaxis(matrices, 0, -1)
    spectra = np.moveaxis(coherence.pool_time(spectra, reach), -1, 0)
    visits = coherence.pool_time(weights.sum(axis=2).mean(axis=1), reach)
    partial = method == "partial_coh"
    measure = coherence.partial_coherence if partial else coherence.multiple_coherence
    share = coherence.trust(visits, n_epochs, len(planes))
    return share * measure(spectra, named[0], named[1], span)
