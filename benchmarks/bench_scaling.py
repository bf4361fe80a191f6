"""How time and memory grow with motor EEG, on two threads. Draws doc/images/scaling.png."""

import time
from functools import partial
from pathlib import Path

import numpy as np

from mne_hht import decompose, tfr_hht
from tests.support.backgrounds import recordings
from tests.support.signals import as_epochs

from .harness import Limit, best_time, growth_of, peak_mb

FIGURE = Path(__file__).parents[1] / "doc" / "images" / "scaling.png"
FREQS = np.arange(4.0, 44)
BASE = (20, 16, 1000)
AXES = ("epochs", "channels", "samples")
FACTORS = (1, 3, 10)
WORK = {
    "MEMD": partial(decompose, n_jobs=2),
    "EMD": partial(decompose, method="emd", n_jobs=2),
    "EMD and average spectrum": partial(tfr_hht, freqs=FREQS, n_jobs=2),
}


def motor_epochs(n_epochs, n_channels, n_times):
    """Cut any amount of data from the motor runs, each series from a random place."""
    runs, sfreq = recordings("motor")
    samples = np.hstack(runs)
    starts = np.random.default_rng(0).integers(
        samples.shape[1], size=(n_epochs, n_channels)
    )
    data = np.empty((n_epochs, n_channels, n_times))
    for (epoch, channel), start in np.ndenumerate(starts):
        place = np.arange(start, start + n_times)
        data[epoch, channel] = samples[channel % 64].take(place, mode="wrap")
    return as_epochs(data, sfreq)


def measure(name, shape):
    """Return seconds, MB and the number of IMFs."""
    epochs = motor_epochs(*shape)
    job, counts = partial(WORK[name], epochs), []
    sift = WORK["MEMD" if name == "MEMD" else "EMD"]
    if sift is WORK[name]:
        memory = peak_mb(lambda: counts.append(job().n_imfs.mean()))
    else:
        memory, counts = peak_mb(job), [sift(epochs).n_imfs.mean()]
    return best_time(job, budget=0.7), memory, counts[0]


def ten_minutes(name, n_channels):
    """Compare ten minutes at 500 Hz with one."""
    jobs = [
        partial(WORK[name], motor_epochs(1, n_channels, n_times))
        for n_times in (30_000, 300_000)
    ]
    counts = []
    peaks = [peak_mb(lambda j=job: counts.append(j().n_imfs.mean())) for job in jobs]
    per = counts[1] / counts[0]
    work = f"{name}, {n_channels} channels: 300,000 samples against 30,000, per IMF"
    yield growth_of(f"{work}, time", *jobs, 12, per)
    memory = peaks[1] / peaks[0] / per
    yield Limit(f"{work}, memory", memory, 12, "times", f"{peaks[1]:,.0f} MB")


def rows():
    import matplotlib.pyplot as plt
    from matplotlib.ticker import NullFormatter, ScalarFormatter

    figure, panels = plt.subplots(
        1, 3, figsize=(9, 3.2), sharey=True, layout="constrained"
    )
    for name in WORK:
        base = measure(name, BASE)
        for axis, (label, panel) in enumerate(zip(AXES, panels, strict=True)):
            shapes = [
                np.where(np.arange(3) == axis, factor, 1) * BASE for factor in FACTORS
            ]
            table = np.array([base, *(measure(name, shape) for shape in shapes[1:])])
            panel.loglog(
                [shape[axis] for shape in shapes], table[:, 0], "o-", label=name
            )
            seconds, memory, n_imfs = table[-1] / table[0]
            per, note = (n_imfs, "per IMF") if label == "samples" else (1, "")
            yield Limit(
                f"{name}: time for 10 times the {label}",
                seconds / per,
                12,
                "times",
                note,
            )
            yield Limit(
                f"{name}: memory for 10 times the {label}",
                memory / per,
                12,
                "times",
                note,
            )
    for label, size, panel in zip(AXES, BASE, panels, strict=True):
        panel.plot(
            [size, 10 * size],
            [0.03, 0.3],
            ":",
            color="0.5",
            label="Slope of linear growth",
        )
        panel.set(
            xlabel=label.capitalize(), xticks=[size * factor for factor in FACTORS]
        )
        panel.xaxis.set(
            major_formatter=ScalarFormatter(), minor_formatter=NullFormatter()
        )
    panels[0].set_ylabel("Time (s)")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4
    )
    figure.savefig(FIGURE, dpi=100)

    for name, n_channels in (("MEMD", 8), ("EMD", 32)):
        yield from ten_minutes(name, n_channels)

    epochs, start = motor_epochs(300, 306, 1000), time.perf_counter()
    peak = peak_mb(partial(WORK["EMD and average spectrum"], epochs))
    work = "Average spectrum of 300 epochs x 306 channels: memory beyond the input"
    yield Limit(work, peak / 1000, 2, "GB", f"{time.perf_counter() - start:.3g} s")
