"""Variational modes beside ``pysdkit`` and Morlet wavelets, and how their cost grows."""

import tempfile
from functools import partial
from pathlib import Path

import mne
import numpy as np

import mne_hht
from tests.support.backgrounds import cut_trials, recordings
from tests.support.signals import as_epochs

from .harness import Limit, Row, best_time, growth_of, morlet, peak_mb, race

FREQS = np.arange(1.0, 41)


def tiled(n_epochs, n_channels, n_times, sfreq):
    """Return real EEG of any size, repeating the recording where it is too small."""
    data = np.hstack(recordings("motor", sfreq)[0])
    samples = np.arange(n_epochs * n_times).reshape(n_epochs, 1, -1) % data.shape[1]
    return as_epochs(data[np.arange(n_channels)[:, None] % 64, samples], sfreq)


def beside_pysdkit(n_modes=4, n_iterations=20):
    import pysdkit

    trials, sfreq = cut_trials("motor", np.random.default_rng(0), 13, 10, 4, sfreq=250)
    series = trials.reshape(130, 1000)
    options = {"n_modes": n_modes, "bandwidth": 5.0, "n_iterations": n_iterations}
    ours = partial(mne_hht.decompose_array, series, "mvmd", sfreq=sfreq, **options)
    ours()
    peer = pysdkit.MVMD((sfreq / 5) ** 2, n_modes, 0, max_iter=n_iterations + 1, tol=0)
    theirs = best_time(lambda: peer.fit_transform(series), most=1)
    work = f"MVMD, 130 x 1,000, {n_modes} modes, {n_iterations} iterations"
    return Row(work, "pysdkit", 1, best_time(ours), theirs, 500)


def beside_morlet(sfreq=250):
    epochs = tiled(100, 64, 1000, sfreq)

    def ours(**options):
        imfs = mne_hht.decompose(epochs, "mvmd", n_jobs=2)
        return mne_hht.tfr_hht(imfs, FREQS, n_jobs=2, **options)

    work = f"MVMD and average spectrum, 100 x 64 x 1,000 at {sfreq} Hz"
    default, theirs, coherent = race(
        ours, morlet(epochs, FREQS), partial(ours, smooth="coherent")
    )
    yield Row(work, "Morlet", 2, default, theirs, 2)
    yield Row(f"{work}, coherent", "Morlet", 2, coherent, theirs, 1)


def growth():
    def job(*shape):
        return partial(mne_hht.decompose, tiled(*shape, 250), "mvmd", n_jobs=2)

    base = job(20, 30, 1000)
    larger = {"epochs": (200, 30, 1000), "channels": (20, 300, 1000)}
    for name, shape in (larger | {"samples": (20, 30, 10_000)}).items():
        yield growth_of(f"MVMD, ten times the {name}", base, job(*shape), 12)


def an_hour():
    data = tiled(1, 64, 3600 * 500, 500).get_data(copy=False)[0]
    raw = mne.io.RawArray(data, mne.create_info(64, 500, "eeg"))
    with tempfile.TemporaryDirectory() as folder:
        run = partial(mne_hht.decompose, raw, "mvmd", fname=Path(folder) / "a-imf.h5")
        peaks = []
        seconds = best_time(
            lambda: peaks.append(peak_mb(lambda: run(n_jobs=2))), most=1
        )
        size = (Path(folder) / "a-imf.h5").stat().st_size / 1e9
    work = "MVMD of an hour of 64 channels at 500 Hz to a file, with the loaded Raw"
    note = f"{seconds:.0f} s, a file of {size:.0f} GB"
    return Limit(work, (peaks[0] + data.nbytes / 1e6) / 1000, 4, "GB", note)


def rows():
    yield beside_pysdkit()
    yield from beside_morlet()
    yield from growth()


if __name__ == "__main__":  # apart, since it writes a file of 18 GB
    mne.set_log_level("warning")
    print(an_hour())
