"""
When does the Hilbert spectrum show more than Morlet or Fourier?
================================================================

Wavelets and the short-time Fourier transform average over a window, and so trade time
against frequency. The Hilbert spectrum gives each IMF one frequency at each sample. We
compare the three on a simulated signal whose answer is known, then on the theta rhythm
of a rat, and end with a signal on which the Hilbert spectrum misleads.
"""

# %%
# One function draws the three spectra of an epoch, each scaled to its own maximum.

import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy.signal import ShortTimeFFT

import mne_hht

mne.set_log_level("warning")


def compare(imfs, freqs, window, smooth):
    """Plot the Hilbert, Morlet and Fourier spectra; ``window`` is in seconds."""
    data, sfreq = imfs.to_epochs().get_data(), imfs.info["sfreq"]
    stft = ShortTimeFFT.from_window(
        "hann", sfreq, round(window * sfreq), round(window * sfreq) - 1, mfft=4000
    )
    fourier = stft.spectrogram(data[0, 0], p0=0, p1=len(imfs.times))
    morlet = mne.time_frequency.tfr_array_morlet(data, sfreq, freqs, 6, output="power")
    spectra = {
        "Hilbert": mne_hht.tfr_hht(imfs, freqs, smooth=smooth).data[0],
        "Morlet, 6 cycles": morlet[0, 0],
        f"Fourier, {window} s": fourier[np.searchsorted(stft.f, freqs)],
    }
    figure, axes = plt.subplots(
        1, 3, figsize=(11, 3.4), sharey=True, layout="constrained"
    )
    for ax, (title, power) in zip(axes, spectra.items(), strict=True):
        image = ax.pcolormesh(imfs.times, freqs, power / power.max(), vmin=0)
        ax.set(title=title, xlabel="Time (s)")
    axes[0].set_ylabel("Frequency (Hz)")
    figure.colorbar(image, ax=axes, label="Power (share of the maximum)")


# %%
# A step in frequency
# -------------------
# This simulated sine steps from 20 to 40 Hz at 1 s. The windows blur the step in both
# directions. The Hilbert spectrum places it within a cycle.

step, _, _ = mne_hht.simulation.simulate_test_signal("frequency-step")
compare(
    mne_hht.decompose(step, "emd"),
    np.arange(8, 55, 0.5),
    window=0.25,
    smooth=(0.5, 0.005),
)

# %%
# Theta in a rat's hippocampus
# ----------------------------
# The recording is from Mizuseki et al. (CRCNS hc-2), as distributed with NeuroDSP. We
# cut it into epochs of 5 s and sift them together. Sifted alone, a noisy epoch would
# pass theta back and forth between two IMFs.

lfp = np.load(mne_hht.datasets.fetch("lfp/sample_data_2.npy")).astype(float)
info = mne.create_info(["Hippocampus"], 1000.0, "misc")
epochs = mne.EpochsArray(lfp.reshape(30, 1, 5000), info)
imfs = mne_hht.decompose(epochs)
compare(imfs[0], np.arange(3, 14, 0.25), window=1, smooth=(0.25, 0.03))

# %%
# All three find theta. The Hilbert spectrum also follows it from cycle to cycle. Not
# every swing is a change of rhythm: a wave that is no sine speeds up and slows down
# within each cycle, and where the amplitude is small the frequency is erratic.
#
# Averaged over time and epochs, it becomes the marginal spectrum, in the same units as
# Welch's.

freqs = np.arange(1, 40, 0.25)
spectra = {
    "Hilbert, sifted alone": mne_hht.marginal_spectrum(epochs, freqs),
    "Hilbert, sifted together": mne_hht.marginal_spectrum(imfs, freqs),
    "Welch": epochs.compute_psd("welch", 1, 40, picks="misc", n_fft=4000).average(),
}

_, ax = plt.subplots(figsize=(6, 3.4), layout="constrained")
for label, spectrum in spectra.items():
    density = spectrum.get_data("misc")[0]
    peak = spectrum.freqs[density.argmax()]
    ax.semilogy(spectrum.freqs, density, label=f"{label}: peak at {peak:g} Hz")
ax.set(xlabel="Frequency (Hz)", ylabel="Power (AU²/Hz)", xlim=(1, 30))
ax.legend()

# %%
# Welch's spectrum has a second peak at twice the frequency of theta: the harmonic with
# which sines describe a wave that is no sine. Epochs that are sifted alone give
# no such peak. Epochs that are sifted together give one for every IMF, as noise would
# too, so do not read those as rhythms.
#
# To get theta itself as Epochs, take from each epoch the IMF in that band.

theta = imfs.select_band(4, 12)

_, ax = plt.subplots(figsize=(9, 2.8), layout="constrained")
ax.plot(epochs.times, epochs.get_data()[0, 0], color="0.7", lw=0.7, label="Recording")
ax.plot(theta.times, theta.get_data()[0, 0], label="Theta IMF")
ax.set(xlabel="Time (s)", ylabel="Amplitude (AU)", xlim=(0, 5))
ax.legend(loc="upper right", ncols=2)

# %%
# Where it misleads
# -----------------
# EMD cannot separate components that are close in frequency. Where these two simulated
# chirps approach each other, it reports one beating oscillation between them. The
# windowed spectra show the crossing, so check a Hilbert spectrum against one of them.

chirps, _, _ = mne_hht.simulation.simulate_test_signal("crossing-chirps")
compare(
    mne_hht.decompose(chirps, "emd"),
    np.arange(8, 100.0),
    window=0.25,
    smooth=(1, 0.005),
)
