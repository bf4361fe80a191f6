"""Each trial's maps in one view: amplitudes, complex values, or cross-spectra."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._utils.blocks import split
from .._utils.parallel import check_interrupt, map_tasks
from .views import View

MEASURES = ("power", "itc", "coherence")

_PART_SAMPLES = 2**16  # transformed at once, which stay in the cache
_FEWEST_SERIES = 32
PAIR_BYTES = 2**27  # of the pairs that are tested at once


class Maps(NamedTuple):
    """Some rows' maps, ``(n_epochs, n_rows, n_freqs, n_steps)``."""

    values: np.ndarray
    powers: np.ndarray | None = None  # of a pair: the seed's + i the target's

    def mean(self, members: np.ndarray) -> np.ndarray:
        """Return some epochs' mean value, inter-trial coherence or coherence."""
        if not np.iscomplexobj(self.values):
            weights = (members / max(members.sum(), 1)).astype(np.float32)
            return np.tensordot(weights, self.values, 1)
        total = np.zeros(self.values.shape[1:], complex)
        if self.powers is None:
            for epoch in np.flatnonzero(members):
                total += self.values[epoch] / (np.abs(self.values[epoch]) + 1e-30)
            return np.minimum(np.abs(total) / members.sum(), 1)
        cross, powers = (
            own[members].sum(axis=0, dtype=complex) for own in self if own is not None
        )
        return np.minimum(
            np.abs(cross) / np.sqrt(powers.real * powers.imag + 1e-300), 1
        )


def measure_rows(
    view: View, data: np.ndarray, measure: str, ends: np.ndarray, n_jobs: int | None
) -> Iterator[tuple[slice, Maps]]:
    """Yield the maps of all channels, or of a few of the pairs ``ends`` at a time."""
    if measure != "coherence":
        transform = view.values if measure == "power" else view.analytic
        yield slice(0, data.shape[1]), Maps(_apply(transform, [data], n_jobs))
        return
    pair_bytes = len(data) * (24 * view.n_cells + 8 * data.shape[2])
    # A pair's joint frequency weighs its channels by their power, so that must be equal.
    sizes = np.sqrt(np.einsum("ect,ect->c", data, data) / data[:, 0].size)
    data = data / np.where(sizes > 0, sizes, 1)[:, None]
    for rows in split(ends.shape[1], PAIR_BYTES // pair_bytes):
        both = _apply(view.spectra, [data[:, own[rows]] for own in ends], n_jobs)
        yield rows, Maps(np.ascontiguousarray(both[:, :, 0]), both[:, :, 1])


def _apply(
    transform: Callable[..., np.ndarray], arrays: list[np.ndarray], n_jobs: int | None
) -> np.ndarray:
    *shape, n_times = arrays[0].shape
    series = [own.reshape(-1, n_times) for own in arrays]
    parts = split(len(series[0]), max(_PART_SAMPLES // n_times, _FEWEST_SERIES))
    tasks = ((transform, *(own[rows] for own in series)) for rows in parts)
    out = np.empty(0)
    for rows, part in zip(parts, map_tasks(_of_part, tasks, n_jobs), strict=True):
        if not rows.start:
            out = np.empty((len(series[0]), *part.shape[1:]), part.dtype)
        out[rows] = part
    return out.reshape(*shape, *out.shape[1:])


def _of_part(transform: Callable[..., np.ndarray], *series: np.ndarray) -> np.ndarray:
    check_interrupt()
    return np.ascontiguousarray(np.moveaxis(transform(*series), -1, 0))
