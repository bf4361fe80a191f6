"""Each IMF's amplitude or frequency over time, steady enough to compare trials."""

from dataclasses import dataclass

import numpy as np

from .._utils.blocks import cut_blocks
from .._utils.checks import check_memory
from .._utils.messages import track
from .._utils.parallel import check_interrupt, count_workers, map_tasks
from ..imf.decomposition import Decomposition
from .instantaneous import analytic, instantaneous

MEASURES = ("amplitude", "frequency")


def mean_frequencies(
    imfs: Decomposition, n_jobs: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return each channel's and IMF's mean frequency, and whether it has any power.

    The mean is over all epochs and times, weighted by power.
    """
    sums = np.zeros((2, imfs.layout.shape[1], imfs.depth))
    for block, part in imfs.map(
        _weighted_sums, imfs.layout.sfreq, n_jobs=n_jobs, message="Mean frequencies"
    ):
        sums[:, block.channels] += part
    live = sums[1] > 0
    return np.maximum(sums[0] / np.where(live, sums[1], 1), 0), live


def _weighted_sums(imfs: np.ndarray, sfreq: float) -> np.ndarray:
    amplitude, _, frequency = instantaneous(imfs, sfreq)
    power = amplitude**2
    return np.array([(power * frequency).sum(axis=(0, 3)), power.sum(axis=(0, 3))])


@dataclass(frozen=True)
class Courses:
    """How to turn some of the IMFs into time courses."""

    measure: str
    rows: np.ndarray  # the IMFs' indices
    deviations: np.ndarray  # of each one's Gaussian, in samples
    decim: int

    def compute(
        self, imfs: Decomposition, centres: np.ndarray, n_jobs: int | None
    ) -> np.ndarray:
        """Return ``(n_epochs, n_channels, n_rows, n_steps)``, given `mean_frequencies`."""
        n_epochs, n_channels, n_times = imfs.layout.shape
        shape = (n_epochs, n_channels, len(self.rows), -(-n_times // self.decim))
        check_memory(
            8.0 * np.prod(shape, dtype=float),
            "The IMFs' time courses",
            "Raise decim, or narrow fmin and fmax.",
        )
        values = np.empty(shape)
        sfreq = imfs.layout.sfreq
        blocks = cut_blocks(imfs.layout.shape, count_workers(n_jobs), min_series=4)
        tasks = ((imfs.read(b), centres[b.channels], sfreq) for b in blocks)
        parts = track(
            map_tasks(self._of_block, tasks, n_jobs), len(blocks), "Measuring"
        )
        for block, part in zip(blocks, parts, strict=True):
            values[block] = part
        return values

    def _of_block(
        self, imfs: np.ndarray, centres: np.ndarray, sfreq: float
    ) -> np.ndarray:
        n_times = imfs.shape[-1]
        courses = []
        for row, deviation in zip(self.rows, self.deviations, strict=True):
            check_interrupt()
            real, imag = analytic(imfs[:, :, row].reshape(-1, n_times))
            signal = (real + 1j * imag)[:, :n_times].reshape(*imfs.shape[:2], n_times)
            if self.measure == "amplitude":
                courses.append(self._decimate(_blur(np.abs(signal), deviation)))
            else:
                per_sample = 2 * np.pi / sfreq
                centre = centres[:, row, None] * per_sample
                courses.append(self._phase_step(signal, centre, deviation) / per_sample)
        return np.stack(courses, axis=2)

    def _phase_step(
        self, signal: np.ndarray, centre: np.ndarray, deviation: float
    ) -> np.ndarray:
        """Return the frequency in radians a sample.

        Noise draws the frequency of a weak rhythm to the middle of its IMF's band, so a
        rhythm that grows seems to move. Smoothing the signal in a frame that turns at
        its mean frequency leaves a narrow band of noise around the rhythm itself. That is
        complex demodulation.
        """
        turning = np.exp(-1j * centre * np.arange(signal.shape[-1]))
        slow = _blur(signal * turning, deviation)
        steps = np.pad(slow[..., 1:] * slow[..., :-1].conj(), ((0, 0), (0, 0), (1, 1)))
        steps = _blur(steps[..., 1:] + steps[..., :-1], deviation / 2)
        return centre + np.angle(self._decimate(steps) + 0.0)  # -0.0 has an angle

    def _decimate(self, values: np.ndarray) -> np.ndarray:
        starts = np.arange(0, values.shape[-1], self.decim)
        counts = np.diff(starts, append=values.shape[-1])
        return np.add.reduceat(values, starts, axis=-1) / counts


def _blur(values: np.ndarray, deviation: float) -> np.ndarray:
    """Average along time under a Gaussian, over the samples that there are."""
    from scipy.signal import fftconvolve

    n_times = values.shape[-1]
    if (reach := int(min(4 * deviation, n_times - 1))) == 0:
        return values
    window = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    total = fftconvolve(np.ones(n_times), window, "same")
    return fftconvolve(values, window[None, None], "same", axes=-1) / total
