"""
The Hilbert spectrum, beside Morlet and Fourier
===============================================

Wavelets and the short-time Fourier transform average over a window. The Hilbert spectrum
gives each intrinsic mode function (IMF) one amplitude and one frequency at each sample.
"""

# %%

import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy.signal import ShortTimeFFT

import mne_hht


def compare(signal, freqs):
    """Plot three spectra of a simulated signal."""
    epochs, _, _ = mne_hht.simulation.simulate_test_signal(signal)
    data, sfreq = epochs.get_data(), epochs.info["sfreq"]
    stft = ShortTimeFFT.from_window("hann", sfreq, 250, 249, mfft=4000)
    fourier = stft.spectrogram(data[0, 0], p0=0, p1=len(epochs.times))
    morlet = mne.time_frequency.tfr_array_morlet(data, sfreq, freqs, 6, output="power")
    spectra = {
        "Hilbert": mne_hht.tfr_hht(epochs, freqs, smooth=(1, 0.005)).data[0],
        "Morlet, 6 cycles": morlet[0, 0],
        "Fourier, 0.25 s": fourier[np.searchsorted(stft.f, freqs)],
    }
    figure, axes = plt.subplots(
        1, 3, figsize=(11, 3.4), sharey=True, layout="constrained"
    )
    for ax, (title, power) in zip(axes, spectra.items(), strict=True):
        image = ax.pcolormesh(epochs.times, freqs, power / power.max(), vmin=0)
        ax.set(title=title, xlabel="Time (s)")
    axes[0].set_ylabel("Frequency (Hz)")
    figure.colorbar(image, ax=axes, label="Power (share of the maximum)")


# %%
# A step in frequency
# -------------------
# This simulated sine steps from 20 to 40 Hz. The windows blur the step, and the Hilbert
# spectrum places it within a cycle.

compare("frequency-step", np.arange(8, 55, 0.5))

# %%
# Where it misleads
# -----------------
# EMD cannot separate components that are close in frequency. Where two simulated chirps
# cross, it reports one beating oscillation.

compare("crossing-chirps", np.arange(8, 100.0))

# %%
# Real EEG
# --------
# These are the first tutorial's data. Variational modes (``"mvmd"``) are narrower than
# those of EMD, and ``smooth="coherent"`` adds up the modes that share a rhythm. The result
# is MNE's :class:`~mne.time_frequency.AverageTFR`.

files = mne.datasets.eegbci.load_data(1, [6, 10, 14], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw_edf(f, preload=True) for f in files])
mne.datasets.eegbci.standardize(raw)
raw.set_montage("colin27_1005").set_eeg_reference("average")
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
epochs = mne.Epochs(raw, events, {"fists": 1, "feet": 2}, -1, 4, baseline=None)

freqs = np.arange(6, 31)
modes = mne_hht.decompose(epochs, "mvmd")
power = mne_hht.tfr_hht(modes["fists"], freqs, smooth="coherent", decim=4, picks="C3")
power.apply_baseline((-1, 0), mode="logratio")
power.plot(title="Imagined fists at C3: log10 of power over baseline")

# %%
# :func:`~mne_hht.contrast_tfr` tests this one kind of map. Decompose both conditions
# together, so that they pass through the same filters. The white sensors hold most of the
# best cluster.

result = mne_hht.contrast_tfr(
    modes, ("fists", "feet"), freqs, smooth="coherent", decim=16, rng=0
)
result.plot_cluster(0)
